#include "rig/agent.h"

#define AGENT_MAGIC UINT32_C(0x47415243) /* "CRAG" */
#define AGENT_TIMEOUT_NS (500 * MILLISECOND_NS)

enum {
    FIRST_VERSION_THAT_REPLIES = 2,
    FIRST_VERSION_WITH_FD = 3,
    DLC_FLAGS_SHIFT = 8, /* FD and BRS, as in enum frame_flag */
    MORE_DATA_WORDS = (FD_MAX_BYTES - CLASSIC_MAX_BYTES) / 4
};

enum mailbox_word {
    WORD_MAGIC,
    WORD_VERSION,
    WORD_REQUESTED,
    WORD_TAKEN,
    WORD_COMMAND, /* followed by its arguments */
    WORD_OUTCOME = 11,
    WORD_RESULT,
    WORD_MORE_DATA
};

static uint32_t address_of(const struct chip *chip, enum mailbox_word word)
{
    return chip->target->agent_address + (uint32_t)word * 4 / chip->target->board.address_unit_bytes;
}

static uint32_t pack(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static bool read_header(const struct chip *chip, uint32_t header[WORD_COMMAND], struct error *error)
{
    struct probe *probe = chip->probe;
    if (!probe->ops->read(probe, address_of(chip, WORD_MAGIC), 4, header, WORD_COMMAND, error)) {
        return false;
    }
    if (header[WORD_MAGIC] != AGENT_MAGIC || header[WORD_VERSION] < 1) {
        return error_set(error,
                         "the agent is not running; call canrig_agent_poll() from the firmware's main loop");
    }
    return true;
}

static bool write_more_data(const struct chip *chip, const struct frame *frame, struct error *error)
{
    uint32_t words[MORE_DATA_WORDS];
    for (size_t i = 0; i < MORE_DATA_WORDS; i++) {
        words[i] = pack(frame->data + CLASSIC_MAX_BYTES + 4 * i);
    }
    return chip->probe->ops->write(chip->probe, address_of(chip, WORD_MORE_DATA), 4, words, MORE_DATA_WORDS,
                                   error);
}

static bool give(const struct chip *chip, struct clock *clock, const uint32_t header[WORD_COMMAND],
                 const struct agent_request *request, struct error *error)
{
    struct probe *probe = chip->probe;
    const struct frame *frame = &request->frame;
    const uint32_t flag = request->command == AGENT_CONTROL ? request->operation : request->flag;
    const uint32_t words[] = {request->command,
                              frame->id,
                              frame->dlc | (uint32_t)frame->flags << DLC_FLAGS_SHIFT,
                              pack(frame->data),
                              pack(frame->data + 4),
                              request->count,
                              flag};
    /* The number goes last, so the agent never sees half a command. */
    const uint32_t number = header[WORD_TAKEN] + 1;
    if (((frame->flags & FRAME_FD) && !write_more_data(chip, frame, error)) ||
        !probe->ops->write(probe, address_of(chip, WORD_COMMAND), 4, words, COUNT_OF(words), error) ||
        !probe->ops->write(probe, address_of(chip, WORD_REQUESTED), 4, &number, 1, error)) {
        return false;
    }
    const int64_t deadline_ns = clock->now_ns(clock) + AGENT_TIMEOUT_NS;
    for (uint32_t taken = header[WORD_TAKEN]; taken != number;) {
        if (clock->now_ns(clock) > deadline_ns) {
            return error_set(error,
                             "the agent took no command for 500 ms; call canrig_agent_poll() more often");
        }
        if (!probe->ops->read(probe, address_of(chip, WORD_TAKEN), 4, &taken, 1, error)) {
            return false;
        }
    }
    return true;
}

bool agent_ask(const struct chip *chip, struct clock *clock, const struct agent_request *request,
               struct error *error)
{
    uint32_t header[WORD_COMMAND];
    return read_header(chip, header, error) && give(chip, clock, header, request, error);
}

bool agent_read_reply(const struct chip *chip, struct agent_reply *reply, struct error *error)
{
    uint32_t words[2];
    if (!chip->probe->ops->read(chip->probe, address_of(chip, WORD_OUTCOME), 4, words, COUNT_OF(words),
                                error)) {
        return false;
    }
    *reply = (struct agent_reply){words[0] <= AGENT_REFUSED ? (enum agent_outcome)words[0] : AGENT_REFUSED,
                                  words[1]};
    return true;
}

bool agent_try(const struct chip *chip, struct clock *clock, const struct agent_request *request,
               struct agent_reply *reply, struct error *error)
{
    uint32_t header[WORD_COMMAND];
    const bool is_fd = (request->frame.flags & FRAME_FD) != 0;
    *reply = (struct agent_reply){is_fd ? AGENT_WITHOUT_FD : AGENT_TOO_OLD, 0};
    return read_header(chip, header, error) &&
           (header[WORD_VERSION] < (is_fd ? FIRST_VERSION_WITH_FD : FIRST_VERSION_THAT_REPLIES) ||
            (give(chip, clock, header, request, error) && agent_read_reply(chip, reply, error)));
}

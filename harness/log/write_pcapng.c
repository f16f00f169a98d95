/* pcapng of the link type SocketCAN, with an interface for each channel. libpcap cannot write it. */
#include <endian.h>
#include <pcap/dlt.h>

#include "can/linux_can.h"
#include "log/pcapng.h"
#include "log/style.h"

struct pcapng {
    uint32_t interfaces, last_interface;
    char names[PCAPNG_MOST_INTERFACES][LOG_CHANNEL_SIZE];
};

static char *put_word(char *at, uint32_t word)
{
    const uint32_t little = htole32(word);
    return mempcpy(at, &little, sizeof little);
}

static char *put_halves(char *at, uint16_t first, uint16_t second)
{
    return put_word(at, first | (uint32_t)second << 16);
}

static char *start_block(char *at, enum pcapng_block type)
{
    return put_word(put_word(at, type), 0);
}

/* A block has its size at both ends. */
static char *end_block(char *start, char *at)
{
    const uint32_t size = (uint32_t)(at - start) + sizeof size;
    (void)put_word(start + sizeof size, size);
    return put_word(at, size);
}

/* With the end of the options. */
static char *put_only_option(char *at, uint16_t code, const char *text)
{
    const size_t length = strlen(text);
    at = put_halves(at, code, (uint16_t)length);
    memset(mempcpy(at, text, length), 0, sizeof(uint32_t));
    return put_halves(at + (length + 3) / 4 * 4, PCAPNG_OPTION_END, 0);
}

/* Version 1.0, of unstated length. */
static char *put_section(char *start)
{
    char *at = put_word(start_block(start, PCAPNG_SECTION), PCAPNG_BYTE_ORDER_MAGIC);
    at = put_word(put_word(put_halves(at, 1, 0), UINT32_MAX), UINT32_MAX);
    return end_block(start, put_only_option(at, PCAPNG_OPTION_PROGRAM, PCAPNG_OUR_PROGRAM));
}

/* With no option for them, times are in microseconds. */
static char *put_interface(char *start, const char *name)
{
    char *at = put_halves(start_block(start, PCAPNG_INTERFACE), DLT_CAN_SOCKETCAN, 0);
    return end_block(start, put_only_option(put_word(at, CANFD_MTU), PCAPNG_OPTION_NAME, name));
}

static char *choose_interface(struct pcapng *state, char *at, const char *name, struct error *error)
{
    for (uint32_t i = 0; i < state->interfaces; i++) {
        if (strcmp(state->names[i], name) == 0) {
            state->last_interface = i;
            return at;
        }
    }
    if (state->interfaces == PCAPNG_MOST_INTERFACES) {
        error_set(error, "canrig writes pcapng with up to %d interfaces, and the log has more; write a .log",
                  PCAPNG_MOST_INTERFACES);
        return NULL;
    }
    if (state->interfaces == 0) {
        at = put_section(at);
    }
    state->last_interface = state->interfaces++;
    memcpy(state->names[state->last_interface], name, LOG_CHANNEL_SIZE);
    return put_interface(at, name[0] != '\0' ? name : "can0");
}

/* As Linux's struct can_frame or canfd_frame, but with the identifier in network order. */
static char *put_frame(char *at, const struct frame *frame, uint32_t size)
{
    const uint32_t id = htobe32(frame->id);
    memset(at, 0, size);
    memcpy(at, &id, sizeof id);
    if (frame->flags & FRAME_FD) {
        at[SOCKETCAN_LENGTH_AT] = (char)frame_bytes(frame);
        at[SOCKETCAN_FLAGS_AT] = (char)(SOCKETCAN_FD_FLAG | frame_flags_for_linux(frame));
    } else if (frame->dlc > CLASSIC_MAX_BYTES) {
        at[SOCKETCAN_LENGTH_AT] = CLASSIC_MAX_BYTES;
        at[SOCKETCAN_LONG_DLC_AT] = (char)frame->dlc;
    } else {
        at[SOCKETCAN_LENGTH_AT] = (char)frame->dlc;
    }
    memcpy(at + SOCKETCAN_DATA_AT, frame->data, frame_bytes(frame));
    return at + size;
}

static char *put_row(void *context, char *start, const struct log_row *row, struct error *error)
{
    struct pcapng *state = context;
    start = choose_interface(state, start, row->channel, error);
    if (start == NULL) {
        return NULL;
    }
    const uint64_t time_us = (uint64_t)(later_of(row->time_ns, 0) / MICROSECOND_NS);
    const uint32_t size = row->frame.flags & FRAME_FD ? CANFD_MTU : CAN_MTU;
    char *at = put_word(start_block(start, PCAPNG_PACKET), state->last_interface);
    at = put_word(put_word(at, (uint32_t)(time_us >> 32)), (uint32_t)time_us);
    at = put_frame(put_word(put_word(at, size), size), &row->frame, size);
    if (row->flags & LOG_SENT) {
        at = put_word(put_halves(at, PCAPNG_OPTION_FLAGS, sizeof(uint32_t)), PCAPNG_OUTBOUND);
        at = put_halves(at, PCAPNG_OPTION_END, 0);
    }
    return end_block(start, at);
}

/* libpcap wants an interface even where there are no packets. */
static char *put_end(void *context, char *at)
{
    const struct pcapng *state = context;
    return state->interfaces > 0 ? at : put_interface(put_section(at), "can0");
}

const struct log_style pcapng_style = {
    .state_size = sizeof(struct pcapng), .put_row = put_row, .put_end = put_end};

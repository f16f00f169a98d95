#include "engine/board/alive_origin.h"

#include "engine/board/liveness.h"
#include "rig/watchpoint.h"

enum {
    WRITES_TO_CATCH = 3,
    LARGEST_RISE = 1 << 24,
    LOOKS_PER_PROMISE = 16,

    /* How far below SP an exception's return address lies once the handler has returned. */
    BELOW_BASIC_FRAME_BYTES = 0x08,
    BELOW_FLOATING_FRAME_BYTES = 0x50
};

enum writer {
    WRITER_UNKNOWN, /* start-up code, a bootloader, or nobody in time */
    WRITER_THREAD,
    WRITER_HANDLER
};

struct inquiry {
    struct session *session;
    const struct chip *chip;
    struct watchpoint watchpoint;
    int64_t deadline_ns; /* for the application to raise the counter at all */
    uint32_t count;      /* as last read */
};

/* Clearing what RAM held at power-up is no rise, though it may look like a wrap. */
static bool read_rise(struct inquiry *inquiry, bool *rose)
{
    struct counter_sample sample;
    const bool read = liveness_read_counter(inquiry->session, &sample);
    *rose = sample.value > inquiry->count && sample.value - inquiry->count < LARGEST_RISE;
    inquiry->count = sample.value;
    return read;
}

static bool await_rise(struct inquiry *inquiry, bool *rose)
{
    const int64_t longest_pause_ns = inquiry->chip->target->alive_every_ns / LOOKS_PER_PROMISE;
    *rose = false;
    for (int64_t pause_ns = MILLISECOND_NS;
         !*rose && session_now_ns(inquiry->session) <= inquiry->deadline_ns;
         pause_ns = earlier_of(2 * pause_ns, longest_pause_ns)) {
        if (!session_sleep(inquiry->session, pause_ns) || !read_rise(inquiry, rose)) {
            return false;
        }
    }
    return true;
}

/* The pauses are short, as a watchdog may count on while the core is halted. */
static bool await_halt(struct inquiry *inquiry, bool *halted)
{
    struct session *session = inquiry->session;
    const int64_t deadline_ns = session_now_ns(session) + inquiry->chip->target->alive_every_ns;
    while (watchpoint_has_halted(inquiry->chip, halted, &session->error)) {
        if (*halted || session_now_ns(session) > deadline_ns) {
            return true;
        }
        if (!session_sleep(session, MILLISECOND_NS)) {
            return false;
        }
    }
    return false;
}

/* Whether an exception's frame just below the stack leads to `pc`. A word of padding may lie between. */
static bool may_have_returned(const struct inquiry *inquiry, uint32_t pc, bool *returned)
{
    static const uint32_t depths[] = {BELOW_BASIC_FRAME_BYTES, BELOW_FLOATING_FRAME_BYTES};
    struct probe *probe = inquiry->chip->probe;
    struct error *error = &inquiry->session->error;
    uint32_t sp = 0;
    bool read = cortex_read_register(inquiry->chip, CORTEX_SP, &sp, error);
    *returned = false;
    for (size_t i = 0; read && !*returned && i < COUNT_OF(depths); i++) {
        uint32_t words[2] = {0};
        read = probe->ops->read(probe, sp - depths[i] - 4, sizeof *words, words, COUNT_OF(words), error);
        *returned = words[0] == pc || words[1] == pc;
    }
    return read;
}

/*
 * A watchpoint halts the core some instructions late, so a handler that ends with the write has returned by
 * then. A loop that sleeps straight after its own write looks the same, but it writes again without any
 * interrupt, as the halt has woken it.
 */
static bool judge_thread_halt(struct inquiry *inquiry, uint32_t pc, enum writer *writer)
{
    struct session *session = inquiry->session;
    bool returned = false;
    bool wrote_again = false;
    const bool judged =
        may_have_returned(inquiry, pc, &returned) &&
        (!returned || (watchpoint_resume_masked(inquiry->chip, &inquiry->watchpoint, &session->error) &&
                       session_sleep(session, 2 * MILLISECOND_NS) && read_rise(inquiry, &wrote_again) &&
                       watchpoint_unmask(inquiry->chip, &inquiry->watchpoint, &session->error)));
    *writer = returned && !wrote_again ? WRITER_HANDLER : WRITER_THREAD;
    return judged;
}

static bool judge_halt(struct inquiry *inquiry, enum writer *writer)
{
    const struct target *target = inquiry->chip->target;
    struct error *error = &inquiry->session->error;
    bool rose = false;
    uint32_t pc = 0;
    uint32_t exception = 0;
    if (!read_rise(inquiry, &rose) || !cortex_read_register(inquiry->chip, CORTEX_PC, &pc, error) ||
        !chip_read_field(inquiry->chip, &target->board.exception, &exception, error)) {
        return false;
    }
    if (!rose || !code_place_at(&target->elf, pc).in_function) {
        return true;
    }
    *writer = WRITER_HANDLER;
    return exception != 0 || judge_thread_halt(inquiry, pc, writer);
}

/* The watchpoint stays only for as long as the application is the one that writes. */
static bool catch_writes(struct inquiry *inquiry, enum writer *writer)
{
    struct session *session = inquiry->session;
    *writer = WRITER_HANDLER;
    for (uint32_t i = 0; i < WRITES_TO_CATCH && *writer == WRITER_HANDLER; i++) {
        bool halted = false;
        *writer = WRITER_UNKNOWN;
        if ((i > 0 && !cortex_resume(inquiry->chip, &session->error)) || !await_halt(inquiry, &halted) ||
            (halted && !judge_halt(inquiry, writer))) {
            return false;
        }
    }
    return true;
}

static bool watch_counter(struct inquiry *inquiry, enum writer *writer)
{
    struct session *session = inquiry->session;
    const uint32_t address = inquiry->chip->target->counter_addresses[COUNTER_ALIVE];
    const bool watched = watchpoint_set(inquiry->chip, address, &inquiry->watchpoint, &session->error) &&
                         (inquiry->watchpoint.comparator == 0 || catch_writes(inquiry, writer));
    struct error later;
    return watchpoint_remove(inquiry->chip, &inquiry->watchpoint, watched ? &session->error : &later) &&
           watched;
}

bool alive_origin_check(struct session *session)
{
    const struct chip *chip = &session->rig->chip;
    if (!liveness_has_counter(session) || !core_is_debuggable(chip)) {
        return true;
    }
    struct inquiry inquiry = {.session = session,
                              .chip = chip,
                              .deadline_ns = session_now_ns(session) + chip->target->boot_time_ns +
                                             chip->target->alive_every_ns,
                              .count = UINT32_MAX};
    enum writer writer = WRITER_UNKNOWN;
    bool rose = false;
    do {
        if (!await_rise(&inquiry, &rose) || (rose && !watch_counter(&inquiry, &writer))) {
            return false;
        }
    } while (rose && writer == WRITER_UNKNOWN && inquiry.watchpoint.comparator != 0);
    if (writer == WRITER_HANDLER) {
        session->abilities &= ~ABLE(LOOP_COUNTER);
    }
    return true;
}

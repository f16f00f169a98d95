/*
 * Which build this is; docs/firmware.md describes each. A flavour is good firmware with promises of its own.
 * A variant changes one thing in it. The compiler drops the branches that a build does not take.
 */
#ifndef VARIANT_H
#define VARIANT_H

#include <stdbool.h>
#include <stdint.h>

enum flavour {
    PLAIN,
    AGENT,
    GUARDED,
    MANAGED,
    LATCHING,
    BASIC,
    MONITOR,
    GREETED,
    BEACON,
    RECEIVER,
    TOLERANT,

    /* These run an application from protocols/. */
    UDS,
    CANOPEN,
    J1939
};

enum variant {
    REFERENCE,

    /* Correct. All below it are defective. */
    SOFTWARE_RESTART,
    POLLS,
    WAITS,
    CLEARS_CLOCKS,
    STARTS_BOTH,
    PINS_LAST,

    /* Start-up. */
    WRONG_PRESCALER,
    EARLY_SAMPLE_POINT,
    NARROW_SJW,
    NEVER_STARTS,
    WRONG_PIN,
    NO_TX_PIN,
    LISTENS_ONLY,
    CRASHES_AT_START,
    HANGS_AT_START,
    SPINS_ON_ADC,
    BOOTS_SLOWLY,
    DOMINANT_AT_BOOT,
    WRONG_RATE_AT_BOOT,

    /* Sending. */
    JITTERS,
    SLOW_PERIOD,
    MAILBOX_ORDER,
    INVERTS_PRIORITY,
    SENDS_REMOTE_AS_DATA, /* RTR is left out of frames to send */
    SENDS_AS_EXTENDED,    /* a standard frame leaves as the extended one that starts with its 11 bits */
    WAITS_FOR_QUIET,      /* a frame is held back until a millisecond passes without reception */
    STAMP_IN_DATA,

    /* Missing ACKs. */
    SINGLE_SHOT,
    QUEUES_TWICE,
    BLOCKS_WITHOUT_ACK,
    WATCHDOG_WITHOUT_ACK,
    BLOCKS_WHEN_FULL,
    BLOCKS_WHILE_TICKING,
    ERROR_STORM,
    RESETS_WHEN_PASSIVE,
    GIVES_UP_EARLY,
    REPEATS_AFTER_REPLUG,

    /* Bus-off. */
    NEVER_RECOVERS,
    RECOVERS_LATE,
    RESTARTS_ONLY_WHEN_PASSIVE,
    RECOVERS_TWICE,
    RECOVERS_SEVEN_TIMES,
    RESETS_CONTROLLER,
    REJOINS_EARLY_SOMETIMES,
    CLEARS_COUNTERS,
    STAYS_STOPPED,
    DEAF_AFTER_RECOVERY,
    DROPS_AT_BUS_OFF,
    REINIT_WRONG_RATE,
    REINIT_WRONG_SAMPLE_POINT,
    SENDS_STALE,
    STALE_ANSWERS,
    NEVER_SLOWS,
    SLOWS_EARLY,
    SLOW_TOO_SHORT,
    FAST_TOO_LONG,
    STAYS_SLOW,
    RESTARTS_ANYWAY,

    /* Receiving. */
    DROPS_RARELY,
    DEAF_AFTER_OVERRUN,
    DEAF_AFTER_SECOND_OVERRUN,
    HIDES_OVERRUN,
    REPEATS_AFTER_OVERRUN,
    RELEASES_EARLY,
    HANGS_ON_REMOTE,
    TAKES_REMOTE_AS_DATA, /* RTR is left out of received frames */
    DROPS_STANDARD,
    DROPS_EXTENDED,
    DROPS_ONE_EXTENDED_BIT,
    SLOW_UNDER_LOAD,

    /* Answering. */
    ONE_PER_WAKE,
    TRUSTS_DLC,
    LATE_UNDER_LOAD,
    PONG_CARRIES,
    SHORT_PONG_QUEUE,
    CRASHES_LATER,
    REWINDS_UNLOCKED,
    REFUSES_REMOTE_ALOUD,

    /* In what a protocol's frames hold. */
    WRONG_REPLY,
    LOSES_LAST_FRAME,
    IGNORES_FLOW_CONTROL,
    LOSES_SECOND_FRAME,
    COUNTER_SKIPS,
    COUNTER_STICKS,
    COUNTER_STICKS_AFTER_BUS_OFF,
    COUNTER_SKIPS_AFTER_NO_ACK,
    COUNTER_STICKS_AFTER_OVERRUN,
    WRONG_CHECKSUM,
    WRONG_CHECKSUM_AFTER_FAULT,

    /* In functions that only the agent calls: those of features.h. */
    IGNORES_SINGLE_SHOT,  /* can_set_single_shot does nothing */
    FILTER_TOO_WIDE,      /* can_set_filter ignores the lowest 1 of the mask */
    FILTER_TOO_NARROW,    /* it also compares the highest 0 of the mask */
    ACKS_WHILE_LISTENING, /* listen-only refuses frames to send, but leaves the controller in normal mode */
    SELF_TEST_NEEDS_ACK,  /* self-test leaves the controller in normal mode */
    RATE_CHANGE_ENDS_LISTENING, /* can_set_bitrate returns to normal mode */
    MISREADS_ERROR,             /* can_take_error decodes the wrong bits */
    MISREADS_LOST_BIT,          /* can_take_lost_bit counts from 1 */
    TEARS_UPDATES, /* can_update never raises the guard (CPUUPD), and leaves a pending request standing */
    NEVER_ANSWERS_REMOTE, /* can_set_answer returns true, but leaves the guard raised, so no answer leaves */
    ANSWERS_UNASKED,      /* can_set_answer also requests transmission, so one answer leaves at once */

    /* Particular to a chip or its core. */
    WRONG_PIN_FUNCTION,
    PORT_CLOCK_OFF,
    CAN1_CLOCK_OFF,
    FILTER_IN_CAN1_BANK,
    FILTER_THROUGH_CAN2,
    WRONG_KERNEL_CLOCK,
    WRONG_MESSAGE_RAM,
    WRONG_INTERRUPT_LINE,
    WRITES_BYTES,
    FIFO_UNACKNOWLEDGED,
    ONE_PER_INTERRUPT,
    FPU_OFF,
    FPU_UNSAVED,
    RUNS_FROM_CCM,
    READS_UNALIGNED,

    /* Of CAN FD. */
    FD_OFF,
    ENABLES_FD,
    NON_ISO,
    NO_RATE_SWITCH,
    WRONG_DATA_PRESCALER,
    ROUNDED_DATA_RATE,
    EARLY_DATA_SAMPLE_POINT,
    LOSES_COMPENSATION,
    NO_DELAY_OFFSET,
    LATE_DELAY_OFFSET,
    SETS_ESI,
    CODE_AS_LENGTH,
    LENGTH_AS_CODE,
    ROUNDS_WORDS_DOWN,
    DROPS_LONG_FRAMES,
    SHORT_BUFFER,
    DROPS_CLASSIC,
    DROPS_WITHOUT_SWITCH,
    FORGETS_PADDING,
    SLOW_PER_BYTE,
    SLOW_PER_FRAME,
    DATA_ERROR_STORM,
    REINIT_LOSES_FD,

    /* Of other kinds. */
    KEEPS_OLD_DLC,
    IGNORES_IDE,
    MISSES_MAILBOX_FLAG,
    MUTE_AFTER_WARNING,
    TIMER_WRAPS,
    MASKS_TOO_LONG,
    QUEUE_INDEX_WRAPS,
    SHARES_PAYLOAD,
    DROPS_EMPTY,
    YIELDS_FOR_GOOD
};

#ifndef FLAVOUR
#define FLAVOUR PLAIN
#endif

#ifndef VARIANT
#define VARIANT REFERENCE
#endif

static inline bool is_flavour(enum flavour flavour)
{
    return flavour == FLAVOUR;
}

static inline bool is_variant(enum variant variant)
{
    return variant == VARIANT;
}

static inline bool flavour_has_protocol(void)
{
    return is_flavour(UDS) || is_flavour(CANOPEN) || is_flavour(J1939);
}

static inline bool flavour_answers(void)
{
    return !is_flavour(BEACON) && !is_flavour(RECEIVER);
}

/* These never sleep, and use no CAN interrupt. */
static inline bool variant_polls(void)
{
    return is_variant(POLLS) || is_variant(WAITS);
}

static inline bool variant_blocks_when_full(void)
{
    return is_variant(BLOCKS_WHEN_FULL) || is_variant(BLOCKS_WHILE_TICKING);
}

/* The mask that can_set_filter applies, for one whose 1s are all at the top. */
static inline uint32_t variant_mask(uint32_t mask)
{
    if (is_variant(FILTER_TOO_WIDE)) {
        return mask & (mask - 1);
    }
    return is_variant(FILTER_TOO_NARROW) ? mask | mask >> 1 : mask;
}

#endif

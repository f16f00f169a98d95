/* Why a test did not pass, as data. report/reason.c puts it into words. */
#ifndef CANRIG_RESULT_FINDING_H
#define CANRIG_RESULT_FINDING_H

#include "base/arena.h"
#include "firmware/functions.h"
#include "result/cause.h"
#include "result/measurement.h"

enum crash_kind {
    CRASH_NONE,
    CRASH_IN_HANDLER,
    CRASH_LOCKED_UP,
    CRASH_AT_BREAKPOINT
};

/* How far the faulting instruction could be traced. */
enum crash_trace {
    TRACE_UNREAD,
    TRACE_STACK_FULL,
    TRACE_NOT_ON_STACK,
    TRACE_SHORTLY_BEFORE,
    TRACE_EXACT
};

struct crash {
    enum crash_kind kind;
    uint32_t exception; /* its number, in a handler */
    enum crash_trace trace;
    struct code_place pc, lr;
    bool has_cfsr; /* a Cortex-M0 or M0+ has none */
    uint32_t cfsr;
    uint32_t sleep_address; /* of a WFI or WFE at which an erratum may have struck, or 0 */
};

/* A reset wipes out where the core was, so the test is run once more with its PC sampled. */
enum second_run {
    SECOND_RUN_NONE,
    SECOND_RUN_CRASHED, /* crash */
    SECOND_RUN_NO_RESET,
    SECOND_RUN_RESET /* pc */
};

struct finding {
    enum cause cause;
    const struct finding *earlier; /* that this one overrules or adds to, or NULL */
    bool at_start;                 /* the firmware never came to communicate */

    const struct measurement *measurement;
    const char *subject; /* a name: of a fault, a watchdog, a register or a key */
    const char *text;    /* somebody else's words, which nothing may interpret */
    double found, expected;
    struct frame frame;
    const char *frame_name; /* in the target's database, or NULL */
    struct pattern reply;
    bool saw_bus_errors;
    uint32_t address;
    uint64_t abilities;
    struct code_place pc; /* its address is 0 if there is none */
    struct crash crash;
    enum second_run second_run;
};

/* A copy in the arena, with its own subject and text. */
const struct finding *finding_keep(struct arena *arena, struct finding finding);

/* No finding is a pass. */
enum verdict finding_verdict(const struct finding *finding);

/* A short, stable name that failures of one origin share. NULL for no finding. */
const char *finding_cause_name(const struct finding *finding);

/* The measurement that it, or a finding that it overrules, is about. May be NULL. */
const struct measurement *finding_measurement(const struct finding *finding);

/* The expectation that the board missed, alone or before something worse was found. NULL if it missed none.
 */
const struct measurement *finding_missed_limit(const struct finding *finding);

/* A part of a test that could not run. */
struct omission {
    const char *what;
    const struct finding *lack; /* NULL in results that were read from a file, where `what` has it all */
};

/* What stays the same when a crash, a reset or a hang comes again. Its cause is CAUSE_NONE for other
 * failures. */
struct breakdown {
    enum cause cause;
    char subject[48];
    uint32_t pc, cfsr;
};

struct breakdown finding_breakdown(const struct finding *finding);
bool breakdowns_equal(const struct breakdown *a, const struct breakdown *b);

#endif

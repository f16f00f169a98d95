/* The link to canrig-bench. docs/bench.md gives the protocol, which carries only what equipment would. */
#ifndef CANRIG_RIG_BENCH_BENCH_H
#define CANRIG_RIG_BENCH_BENCH_H

#include "config/rig_file.h"
#include "config/target.h"
#include "rig/child.h"
#include "rig/clock.h"
#include "rig/model_gap.h"
#include "rig/record.h"

enum {
    BENCH_REQUEST_BYTES = 192,
    BENCH_OUTBOX_BYTES = 2048
};

/* What has reached the host from one channel and is not yet read. */
struct bench_inbox {
    struct record record;
    size_t next;
    uint64_t echoes; /* all that have ever arrived */
};

struct bench {
    struct clock clock;
    struct child child;
    int64_t now_ns;
    int64_t timeout_ns;
    char folder[88];
    char jtag_socket[96];
    char program[96]; /* the file that its flash starts with, or "" */
    struct bench_inbox inboxes[MAX_ADAPTERS];
    char outbox[BENCH_OUTBOX_BYTES]; /* lines not yet sent; there is always room for one more */
    bool refused;                    /* the last request was answered with "no" */
    const char *fields;              /* the rest of the last answer */
};

bool bench_start(struct bench *bench, struct arena *arena, const struct rig_file *rig,
                 const struct target *target, uint32_t seed, struct error *error);

/* Fails if the bench is gone, or refuses. */
bool bench_ask(struct bench *bench, struct error *error, const char *format, ...) PRINTF_LIKE(3);

/*
 * For a request that takes no time, has no fields and will not be refused. It travels with the next one that
 * is asked, which saves waking the bench, and fails that one if it is refused after all.
 */
bool bench_post(struct bench *bench, struct error *error, const char *format, ...) PRINTF_LIKE(3);

/* The peripherals and features that the firmware has used and the bench lacks, in the order of first use. */
struct model_gap bench_unmodelled(struct bench *bench, size_t index);

/* The register of one of them on which the firmware spins, or spun until its watchdog fired. */
struct model_gap bench_spin(struct bench *bench);
void bench_stop(struct bench *bench);

#endif

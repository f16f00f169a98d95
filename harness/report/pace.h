/*
 * When a run rewrites its reports. A rewrite lists every test of the run, so one after each test would cost
 * the square of their number. docs/results.md says what a killed run can lose by this.
 */
#ifndef CANRIG_REPORT_PACE_H
#define CANRIG_REPORT_PACE_H

#include "result/result.h"

enum rewrite {
    REWRITE_NOTHING,
    REWRITE_VERDICTS, /* junit.xml and results.json */
    REWRITE_ALL       /* and report.html */
};

/* Zeroed, it is that of a run in which no test has finished. */
struct pace {
    int64_t earned_ns; /* towards the next rewrite */
    size_t rewrites;
    bool has_seen_failure;
};

/* Call it once for each test, as it finishes. It reads no clock, so on the bench a seed decides the answers.
 */
enum rewrite pace_after_test(struct pace *pace, const struct run_result *run, size_t index);

#endif

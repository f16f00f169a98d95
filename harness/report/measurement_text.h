/* Measurements and their limits in words. */
#ifndef CANRIG_REPORT_MEASUREMENT_TEXT_H
#define CANRIG_REPORT_MEASUREMENT_TEXT_H

#include "result/measurement.h"

struct limit_text {
    char text[120];
};

/* ">= 128", "85 % to 90 %", "never bus-off". */
struct limit_text limit_format(const struct limit *limit);

/* "3 +- 2", "2.8 +- 0.1 ms", "passive". */
struct limit_text stated_format(struct stated stated, enum unit unit);

/* Appends "recovery_runs 3.0 +- 2.0, limit >= 128 (detail)". */
void measurement_describe(const struct measurement *measurement, char *buffer, size_t size);

#endif

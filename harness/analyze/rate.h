/* How many bits a row takes, and the bit rate that the spacing of rows tells. */
#ifndef CANRIG_ANALYZE_RATE_H
#define CANRIG_ANALYZE_RATE_H

#include "log/log.h"

/* Nominal bit times, stuffed and with the intermission. `data_bit` is the length of a fast data bit in those.
 */
double row_bits(const struct log_row *row, double data_bit);

/* The step in which the rows' times go: a power of ten from a microsecond to 100 ms. */
int64_t stamps_tick_ns(const struct log_row *rows, size_t count);

/* The usual bit rate that the gaps between all the rows speak for, or 0. docs/analysis.md has the rules. */
double rate_infer(const struct log_row *rows, size_t count, int64_t tick_ns);

#endif

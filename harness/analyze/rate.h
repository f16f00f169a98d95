/* How many bits a row takes, and the bit rate that the spacing of rows tells. */
#ifndef CANRIG_ANALYZE_RATE_H
#define CANRIG_ANALYZE_RATE_H

#include "log/log.h"

/* Nominal bit times, stuffed and with the intermission. `data_bit` is the length of a fast data bit in those.
 */
double row_bits(const struct log_row *row, double data_bit);

/* A usual bit rate at which several frames follow each other without a gap, and hardly any faster; or 0. */
double rate_infer(const struct log_row *rows, size_t count, bool stamps_at_start);

#endif

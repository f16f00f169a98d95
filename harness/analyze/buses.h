/* A whole log: one analysis for each of its channels. */
#ifndef CANRIG_ANALYZE_BUSES_H
#define CANRIG_ANALYZE_BUSES_H

#include "analyze/analysis.h"

enum {
    MOST_BUSES = 16
};

struct buses {
    struct analysis *items[MOST_BUSES];
    size_t count;
    const struct known *known;
    const char *format;
    uint64_t rows; /* that were read, on any channel */
    bool has_lost_most;
    uint64_t problems; /* lines that could not be read */
};

/* In a log, the options' channel picks one bus. On failure, too, buses_release() must follow. */
bool buses_analyze(const char *path, const struct log_options *options, const struct known *known,
                   struct buses *buses, struct error *error);
void buses_release(struct buses *buses);

#endif

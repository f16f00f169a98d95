/* A target's promises with what a log shows of each, as rows for the text and the JSON. */
#ifndef CANRIG_REPORT_PROMISE_ROWS_H
#define CANRIG_REPORT_PROMISE_ROWS_H

#include "analyze/promises.h"
#include "base/arena.h"

struct promise_row {
    const char *key; /* of the target file, such as "sends.0.every" */
    const struct tally *tally;
    const char *text; /* the promise, and what the log shows */
};

struct promise_rows {
    struct promise_row *items;
    size_t count;
};

extern const char *const standing_names[STANDING_BROKEN + 1];

struct promise_rows promise_rows_make(struct arena *arena, const struct promises *promises);

#endif

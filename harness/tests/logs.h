/* What the tests of logs share. */
#ifndef CANRIG_TESTS_LOGS_H
#define CANRIG_TESTS_LOGS_H

#include "log/log.h"
#include "support.h"

/* All of it lies in test_arena. */
struct read_log {
    struct log_row *rows;
    size_t count;
    const char *text;     /* the rows as a candump log */
    const char *problems; /* one a line */
    struct log_facts facts;
};

/* support_start(), in UTC. */
int logs_start(void **state);

/* Messages call it "log". */
struct read_log read_log_bytes(const char *bytes, size_t size);
struct read_log read_log_text(const char *text);

/* `extension` is "log" or "asc". */
const char *write_log_text(const struct log_row *rows, size_t count, const char *extension);

#endif

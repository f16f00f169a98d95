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
    const char *problems; /* one a line: lost rows, and what made the reading fail */
    const char *warnings; /* one a line */
    bool has_failed;
    struct log_facts facts;
};

/* support_start(), in UTC. */
int logs_start(void **state);

/* Messages call it "log". */
struct read_log read_log_bytes(const char *bytes, size_t size);
struct read_log read_log_text(const char *text);
struct read_log read_log_file(const char *path);

/* Bytes that grow in test_arena. It starts zeroed. */
struct bytes {
    char *data;
    size_t size, room;
};

void bytes_add(struct bytes *bytes, const void *data, size_t size);
/* Pairs of hex digits, with spaces anywhere between them. */
void bytes_add_hex(struct bytes *bytes, const char *hex);
void bytes_add_little(struct bytes *bytes, uint64_t value, size_t size);
void bytes_add_big(struct bytes *bytes, uint64_t value, size_t size);
struct bytes bytes_of_file(const char *path);

/* `extension` is "log", "asc" or "pcapng". */
struct bytes write_log_bytes(const struct log_row *rows, size_t count, const char *extension);

const char *write_log_text(const struct log_row *rows, size_t count, const char *extension);

#endif

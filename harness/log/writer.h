/* Writes rows as a log, in a buffer of fixed size. Times are cut to microseconds. */
#ifndef CANRIG_LOG_WRITER_H
#define CANRIG_LOG_WRITER_H

#include "log/log.h"

struct log_style;
struct log_writer;

/* "log" for candump, "asc" or "pcapng", in any letter case. NULL for anything else. */
const struct log_style *log_style_of(const char *extension);

/* The stream stays the caller's. `name` is for messages, and must outlive the writer. NULL on failure. */
struct log_writer *log_writer_open(FILE *out, const char *name, const struct log_style *style,
                                   struct error *error);
bool log_write(struct log_writer *writer, const struct log_row *row, struct error *error);

/* Ends the log and flushes the stream. */
bool log_writer_finish(struct log_writer *writer, struct error *error);
void log_writer_close(struct log_writer *writer);

#endif

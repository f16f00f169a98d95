/* Logs of any format, read as a stream of rows. */
#ifndef CANRIG_LOG_LOG_H
#define CANRIG_LOG_LOG_H

#include <stdio.h>

#include "can/frame.h"

enum {
    LOG_CHANNEL_SIZE = 16
};

enum log_flag {
    LOG_SENT = 1 << 0,   /* by the logger itself */
    LOG_UNTIMED = 1 << 1 /* the file gives no time */
};

/* A frame. Error and status rows have FRAME_ERROR in its `id`, and SocketCAN's layout of an error frame. */
struct log_row {
    int64_t time_ns; /* since 1970 if the file gives a date, else since its start */
    uint64_t line;   /* 0 in a capture or a binary log */
    struct frame frame;
    uint8_t flags; /* enum log_flag */
    char channel[LOG_CHANNEL_SIZE];
};

/* `candump -td` and `-tz` print their times alike, and nothing in SavvyCAN's CSV names its unit. */
enum log_times {
    LOG_TIMES_FOUND_OUT,
    LOG_TIMES_SINCE_START,
    LOG_TIMES_SINCE_PREVIOUS,
    LOG_TIMES_MILLISECONDS
};

struct log_options {
    /* For captures. Each is found out if NULL or 0. */
    const char *channel;
    double bitrate, data_bitrate;

    /*
     * Hears of each row that is lost, with file and number, and of each warning. Reading then goes on.
     * A warning loses no row, and has "warning: " after its place.
     */
    void (*on_problem)(void *context, const char *message);
    void *context;

    enum log_times times;
    bool ignores_warnings;
};

struct log_facts {
    const char *format;           /* for people */
    double bitrate, data_bitrate; /* 0 if the file does not tell */
    bool is_capture;              /* its times are starts of frame, and it shows each error frame */
    uint64_t problems;            /* the rows lost so far */
    uint64_t prose_lines;         /* lines that were passed over as text round the log */
    bool is_cut_off;              /* the last row is unfinished, which is one of the problems */
    bool has_impossible_times;    /* more frames than fit between them; final only after LOG_END */
};

/* An end that is cut off does not count, since the rest of such a log is sound. */
static inline bool log_lost_most(const struct log_facts *facts, uint64_t rows_read)
{
    return facts->problems - facts->is_cut_off > rows_read;
}

enum log_step {
    LOG_ROW,
    LOG_END,
    LOG_FAILED
};

struct log;
struct log_format;

/*
 * Recognises the format by content: one of `stream_formats`, a NULL-terminated list such as capture_formats,
 * or else a format of logs, with or without gzip. "-" is standard input. NULL on failure.
 */
struct log *log_open(const char *path, const struct log_format *const *stream_formats,
                     const struct log_options *options, struct error *error);
/* The same for a stream, which stays the caller's. `name` is for messages. */
struct log *log_open_stream(FILE *stream, const char *name, const struct log_format *const *stream_formats,
                            const struct log_options *options, struct error *error);
enum log_step log_next(struct log *log, struct log_row *row, struct error *error);
struct log_facts log_facts(const struct log *log);
void log_close(struct log *log);

#endif

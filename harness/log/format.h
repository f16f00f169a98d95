/* What a format implements. Each is one C file, and one row of a table: in log.c, or capture_formats. */
#ifndef CANRIG_LOG_FORMAT_H
#define CANRIG_LOG_FORMAT_H

#include "log/log.h"
#include "log/source.h"

enum {
    LOG_MOST_WARNINGS = 16 /* kinds of them */
};

/* It lives until the format is closed. */
struct log_input {
    const char *name; /* for messages */
    const char *path; /* NULL unless it is a plain regular file, which a format may open again to seek in */
    struct source *source;
    struct log_options options;
    struct log_facts facts; /* `format` starts as the format's name; the format fills in the rest */
    const char *warnings[LOG_MOST_WARNINGS]; /* for log_is_new_warning() */
};

/* Counts a lost row and tells the reader of it, as "NAME:LINE: text". Line 0 is left out. */
void log_report(struct log_input *input, uint64_t line, const char *format, ...) PRINTF_LIKE(3);

/* Tells the reader of a doubt that loses no row, as "NAME:LINE: warning: text". */
void log_warn(struct log_input *input, uint64_t line, const char *format, ...) PRINTF_LIKE(3);

/* True the first time for each string constant, so that a doubt about many rows is told once. */
bool log_is_new_warning(struct log_input *input, const char *warning);

/* A format that takes its bytes from the source itself, as a capture does. */
struct stream_format {
    /* `head` is the start of the file, as source_peek() gives it. */
    bool (*recognise)(struct span head);
    /* Returns its state, or NULL. Nothing has been consumed yet. Errors start with input->name. */
    void *(*open)(struct log_input *input, struct error *error);
    /* `row` arrives zeroed. Not called again after LOG_END or LOG_FAILED. */
    enum log_step (*next)(void *state, struct log_row *row, struct error *error);
    void (*close)(void *state);
};

enum line_kind {
    LINE_ROW,
    LINE_OTHER,      /* understood, and no event on a CAN bus */
    LINE_PROSE,      /* not understood, and plainly not meant as a row */
    LINE_UNFINISHED, /* bad, unless the next line goes on with it */
    LINE_BAD
};

struct line_reading {
    const char *text;     /* trimmed; neither blank nor a comment that starts with # or // */
    bool is_open;         /* it may be cut off, so it is a row only if what is there proves it whole */
    const char *fault;    /* for LINE_BAD and LINE_UNFINISHED: what was expected */
    const char *warning;  /* a string constant, or NULL */
    bool is_continuation; /* it went on with the unfinished line before it */
};

/* A format with at most one row a line. */
struct line_format {
    /* Whether this line, among the first of a file, shows the format. */
    bool (*claims)(const char *text);
    size_t state_size; /* the state starts zeroed */
    /* Optional. It may look ahead with source_peek(). */
    void (*start)(void *state, struct log_input *input);
    /* `row` arrives zeroed. */
    enum line_kind (*read)(void *state, struct line_reading *line, struct log_row *row);
    /* Optional. It sees the comments. */
    void (*note)(void *state, const char *text);
    /* Optional. It runs after the last line. */
    void (*finish)(void *state, struct log_input *input);
};

static inline enum line_kind line_refuse(struct line_reading *line, const char *fault)
{
    line->fault = fault;
    return LINE_BAD;
}

/* Has either `stream` or `lines`. */
struct log_format {
    const char *name;
    const struct stream_format *stream;
    const struct line_format *lines;
    uint32_t times_choices; /* a bit for each enum log_times that it heeds */
};

extern const struct log_format candump_format;
extern const struct log_format asc_format;
extern const struct log_format trc_format;
extern const struct log_format savvycan_format;
extern const struct log_format python_can_format;
extern const struct log_format busmaster_format;
extern const struct log_format canhacker_format;
extern const struct log_format blf_format;
extern const struct log_format pcap_format;
extern const struct log_format pcapng_format;

#endif

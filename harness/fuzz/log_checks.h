/* What the fuzz targets of logs share: any bytes give valid rows, which can be written and read again. */
#ifndef CANRIG_FUZZ_LOG_CHECKS_H
#define CANRIG_FUZZ_LOG_CHECKS_H

#include <stdlib.h>
#include <string.h>

#include "capture/capture.h"
#include "log/row.h"
#include "log/writer.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool holds)
{
    if (!holds) {
        abort();
    }
}

static inline void check_problem(void *context, const char *message)
{
    (void)context;
    require(strncmp(message, "fuzzed:", strlen("fuzzed:")) == 0);
}

static inline struct log *open_bytes(char *bytes, size_t size, FILE **stream)
{
    struct error error = {""};
    *stream = fmemopen(bytes, size, "r");
    require(*stream != NULL);
    struct log *log = log_open_stream(*stream, "fuzzed", capture_formats,
                                      &(struct log_options){.on_problem = check_problem}, &error);
    require(log != NULL || error.text[0] != '\0');
    return log;
}

static inline void check_row(const struct log_row *row)
{
    struct log_row again = *row;
    require(row_set_dlc(&again, row->frame.dlc));
    require(row->time_ns >= 0 && memchr(row->channel, '\0', sizeof row->channel) != NULL);
    require((row->frame.id & (FRAME_EXTENDED | FRAME_ERROR)) ||
            (row->frame.id & FRAME_EXTENDED_MASK) <= FRAME_STANDARD_MASK);
}

/* What every format keeps of a row. */
static inline uint64_t fold(uint64_t hash, const struct log_row *row)
{
    hash = (hash * 31 + row->frame.id) * 31 + row->frame.dlc;
    hash = hash * 31 + row->frame.flags;
    for (size_t i = 0; i < frame_bytes(&row->frame); i++) {
        hash = hash * 31 + row->frame.data[i];
    }
    return hash * 31 + (uint64_t)(row->time_ns / MICROSECOND_NS);
}

static inline void check_written(char *text, size_t size, uint64_t wanted_hash)
{
    FILE *stream = NULL;
    struct log *log = open_bytes(text, size, &stream);
    require(log != NULL);
    struct error error;
    struct log_row row;
    uint64_t hash = 0;
    while (log_next(log, &row, &error) == LOG_ROW) {
        hash = fold(hash, &row);
    }
    require(hash == wanted_hash && log_facts(log).problems == 0);
    log_close(log);
    (void)fclose(stream);
}

static inline void check_conversion(char *bytes, size_t size, const char *extension)
{
    char *text = NULL;
    size_t length = 0;
    struct error error;
    FILE *in = NULL;
    FILE *out = open_memstream(&text, &length);
    struct log *log = open_bytes(bytes, size, &in);
    struct log_writer *writer = log_writer_open(out, "written", log_style_of(extension), &error);
    struct log_row row;
    uint64_t hash = 0;
    while (log != NULL && log_next(log, &row, &error) == LOG_ROW && log_write(writer, &row, &error)) {
        check_row(&row);
        hash = fold(hash, &row);
    }
    require(log_writer_finish(writer, &error));
    log_writer_close(writer);
    log_close(log);
    (void)fclose(in);
    (void)fclose(out);
    check_written(text, length, hash);
    free(text);
}

/* `header` keeps the fuzzer on one parser. */
static inline void fuzz_log(const char *header, const uint8_t *data, size_t size)
{
    const size_t header_size = strlen(header);
    char *bytes = malloc(header_size + size + 1);
    require(bytes != NULL);
    memcpy(stpcpy(bytes, header), data, size);
    static const char *const extensions[] = {"log", "asc", "pcapng"};
    check_conversion(bytes, header_size + size, extensions[size % COUNT_OF(extensions)]);
    free(bytes);
}

#endif

/* Vector's BLF: the file's header, and the walk from object to object. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "log/blf_objects.h"
#include "log/blf_stream.h"
#include "log/bytes.h"
#include "log/row.h"
#include "log/scan.h"

/* In the file's header. */
enum {
    HEADER_SIZE_AT = 4,
    FILE_SIZE_AT = 16,
    START_AT = 40,
    LEAST_HEADER_SIZE = 72,
    MOST_HEADER_SIZE = 4096,
    CONTAINER_PADDING = 3 /* at most; the stated size may count it where the file lacks it */
};

/* In either version of an object's header. */
enum {
    TIME_UNIT_AT = 16,
    TIME_AT = 24,
    TIMED_HEADER_SIZE = 32,
    UNIT_TEN_MICROSECONDS = 1,
    UNIT_NANOSECONDS = 2,
    MOST_USED_BYTES = 512 /* what follows in a longer object is of no use */
};

struct blf {
    struct log_input *input;
    struct blf_stream *stream;
    int64_t start_ns;
    uint64_t stated_bytes, objects;
    enum channel_numbering numbering;
};

enum walk {
    WALK_OBJECT,
    WALK_END,
    WALK_CUT_OFF,
    WALK_DAMAGED
};

/* Windows' SYSTEMTIME. All zeros mean that the log has no date. */
static void read_start(struct blf *blf, const uint8_t *at)
{
    const struct date date = {.year = little16(at),
                              .month = little16(at + 2),
                              .day = little16(at + 6),
                              .hour = little16(at + 8),
                              .minute = little16(at + 10),
                              .second_ns =
                                  little16(at + 12) * SECOND_NS + little16(at + 14) * MILLISECOND_NS};
    if (date.year != 0 && !date_to_time(&date, &blf->start_ns)) {
        log_warn(blf->input, 0, "cannot read the date in the header, so the times count from the start");
    }
}

static void close_blf(void *state)
{
    struct blf *blf = state;
    if (blf != NULL) {
        blf_stream_close(blf->stream);
    }
    free(blf);
}

static void *open_blf(struct log_input *input, struct error *error)
{
    uint8_t header[MOST_HEADER_SIZE];
    const bool has_fields = source_read(input->source, header, LEAST_HEADER_SIZE) == LEAST_HEADER_SIZE;
    const uint32_t size = has_fields ? little32(header + HEADER_SIZE_AT) : 0;
    if (size < LEAST_HEADER_SIZE || size > MOST_HEADER_SIZE ||
        source_read(input->source, header + LEAST_HEADER_SIZE, size - LEAST_HEADER_SIZE) <
            size - LEAST_HEADER_SIZE) {
        error_set(error, "%s: the header of this BLF file is damaged or cut off; copy the file again",
                  input->name);
        return NULL;
    }
    struct blf *blf = calloc(1, sizeof *blf);
    if (blf != NULL) {
        *blf = (struct blf){.input = input,
                            .stream = blf_stream_open(input->source, size),
                            .stated_bytes = little64(header + FILE_SIZE_AT)};
    }
    if (blf == NULL || blf->stream == NULL) {
        close_blf(blf);
        error_set(error, "%s: out of memory", input->name);
        return NULL;
    }
    read_start(blf, header + START_AT);
    return blf;
}

static void skip_zeros(struct blf *blf)
{
    size_t zeros = 0;
    do {
        const struct span ahead = blf_stream_peek(blf->stream, 1);
        for (zeros = 0; zeros < ahead.size && ahead.bytes[zeros] == 0;) {
            zeros++;
        }
    } while (zeros > 0 && blf_stream_skip(blf->stream, zeros));
}

/* Where the data ends within the signature, its start has to do. */
static bool starts_object(const char *bytes, size_t size)
{
    return memcmp(bytes, BLF_OBJECT_SIGNATURE, smaller_size(size, BLF_SIGNATURE_SIZE)) == 0;
}

/* What pads an object depends on its type and its writer, so the next one is looked for. */
static enum walk find_object(struct blf *blf)
{
    skip_zeros(blf);
    const struct span ahead = blf_stream_peek(blf->stream, BLF_MOST_PADDING + BLF_BASE_SIZE);
    for (size_t padding = 0; padding <= BLF_MOST_PADDING && padding < ahead.size; padding++) {
        const size_t left = ahead.size - padding;
        if (starts_object(ahead.bytes + padding, left)) {
            (void)blf_stream_skip(blf->stream, padding);
            return left >= BLF_BASE_SIZE ? WALK_OBJECT : WALK_CUT_OFF;
        }
    }
    return ahead.size <= BLF_MOST_PADDING ? WALK_END : WALK_DAMAGED;
}

static bool read_time(const struct blf *blf, const uint8_t *header, int64_t *time_ns)
{
    const uint32_t unit = little32(header + TIME_UNIT_AT);
    const int64_t unit_ns = unit == UNIT_TEN_MICROSECONDS ? 10 * MICROSECOND_NS : 1;
    /* What a logger kept from before its trigger is negative. */
    const int64_t count = (int64_t)little64(header + TIME_AT);
    if ((unit != UNIT_TEN_MICROSECONDS && unit != UNIT_NANOSECONDS) ||
        __builtin_mul_overflow(count, unit_ns, time_ns) ||
        __builtin_add_overflow(*time_ns, blf->start_ns, time_ns) || *time_ns < 0 ||
        *time_ns >= LATEST_TIME_NS - MICROSECOND_NS) {
        return false;
    }
    /* python-can gets there through a float, so that it writes 10 ms as 9999990 ns. */
    *time_ns = nearest_microsecond(*time_ns);
    return true;
}

static bool read_object(struct blf *blf, const uint8_t *bytes, size_t size, struct log_row *row)
{
    struct blf_object object = {.type = little32(bytes + BLF_TYPE_AT),
                                .header_size = little16(bytes + BLF_HEADER_SIZE_AT)};
    enum line_kind kind = LINE_BAD;
    *row = (struct log_row){0};
    if (object.header_size < TIMED_HEADER_SIZE || object.header_size > size) {
        object.fault = "its header has a wrong size";
    } else if (!read_time(blf, bytes, &row->time_ns)) {
        object.fault = "its time has no known unit, or is not between 1970 and 2112";
    } else {
        object.body = bytes + object.header_size;
        object.size = size - object.header_size;
        kind = blf_object_read(&object, row);
    }
    if (kind == LINE_BAD) {
        log_report(blf->input, 0, "object %" PRIu64 " is left out: %s", blf->objects, object.fault);
    } else if (object.warning != NULL && log_is_new_warning(blf->input, object.warning)) {
        log_warn(blf->input, 0, "object %" PRIu64 ": %s", blf->objects, object.warning);
    }
    if (kind == LINE_ROW) {
        row_set_channel(row, object.channel, &blf->numbering);
    }
    return kind == LINE_ROW;
}

static enum walk take_object(struct blf *blf, struct log_row *row, bool *is_row)
{
    const uint8_t *base = (const uint8_t *)blf_stream_peek(blf->stream, BLF_BASE_SIZE).bytes;
    const uint32_t size = little32(base + BLF_OBJECT_SIZE_AT);
    if (size < BLF_BASE_SIZE) {
        return WALK_DAMAGED;
    }
    blf->objects++;
    if (blf_object_is_of_can(little32(base + BLF_TYPE_AT))) {
        const size_t used = smaller_size(size, MOST_USED_BYTES);
        const struct span object = blf_stream_peek(blf->stream, used);
        if (object.size < used) {
            return WALK_CUT_OFF;
        }
        *is_row = read_object(blf, (const uint8_t *)object.bytes, used, row);
    }
    return blf_stream_skip(blf->stream, size) ? WALK_OBJECT : WALK_CUT_OFF;
}

/* A file that lacks its last containers looks whole, but for the size that its header states. */
static enum log_step finish(struct blf *blf, enum walk walk, struct error *error)
{
    struct log_input *input = blf->input;
    const enum blf_stream_state state = blf_stream_state(blf->stream, error);
    if (state == BLF_FAILED) {
        error_set(error, "%s: %s", input->name, error->text);
        return LOG_FAILED;
    }
    if (walk == WALK_DAMAGED) {
        error_set(error, "%s: the data after object %" PRIu64 " is damaged; copy the file again", input->name,
                  blf->objects);
        return LOG_FAILED;
    }
    if (walk == WALK_CUT_OFF || state == BLF_CUT_OFF ||
        blf_stream_offset(blf->stream) + CONTAINER_PADDING < blf->stated_bytes) {
        input->facts.is_cut_off = true;
        log_report(input, 0, "the file is cut off after %" PRIu64 " bytes; copy it again if there was more",
                   blf_stream_offset(blf->stream));
    }
    return LOG_END;
}

static enum log_step next_row(void *state, struct log_row *row, struct error *error)
{
    struct blf *blf = state;
    enum walk walk = WALK_OBJECT;
    bool is_row = false;
    while (walk == WALK_OBJECT && !is_row) {
        walk = find_object(blf);
        if (walk == WALK_OBJECT) {
            walk = take_object(blf, row, &is_row);
        }
    }
    return walk == WALK_OBJECT ? LOG_ROW : finish(blf, walk, error);
}

/* Text may start with these letters too, but not with the small size that follows. */
static bool recognise(struct span head)
{
    return head.size >= 8 && memcmp(head.bytes, "LOGG", 4) == 0 && head.bytes[7] == '\0';
}

const struct log_format blf_format = {
    .name = "Vector BLF",
    .stream =
        &(const struct stream_format){
            .recognise = recognise, .open = open_blf, .next = next_row, .close = close_blf},
};

/* Vector's ASC, in hex with absolute times, in the columns that log2asc uses. */
#include <stdlib.h>
#include <time.h>

#include "log/asc_errors.h"
#include "log/style.h"

/* A log that starts before this is taken to count from its own start, and keeps its times. */
#define EARLIEST_DATE_NS (SECOND_NS * 86400 * 365)

enum {
    LAST_CHANNEL = 255,
    ID_WIDTH = 16,
    FLAG_FD = 0x1000,
    FLAG_FAST_DATA = 0x2000,
    FLAG_PASSIVE_SENDER = 0x4000
};

struct asc {
    bool has_header;
    int64_t start_us;
    struct second_text second;
    uint32_t channel; /* of the last row, or 0 */
    char names[LAST_CHANNEL + 1][LOG_CHANNEL_SIZE];
    uint8_t taken[LAST_CHANNEL]; /* the channels, in the order that they appeared */
    size_t taken_count;
};

static char *put_header(struct asc *state, char *at, int64_t first_ns)
{
    const time_t first_s = first_ns < EARLIEST_DATE_NS ? 0 : first_ns / SECOND_NS;
    struct tm local;
    (void)localtime_r(&first_s, &local);
    char day[32];
    (void)strftime(day, sizeof day, "%a %b %d %I:%M:%S.000", &local);
    char date[64];
    (void)snprintf(date, sizeof date, "%s %s %d", day, local.tm_hour < 12 ? "am" : "pm",
                   local.tm_year + 1900);
    /* In the hour that comes twice in autumn, count from the one that a reader will take. */
    local.tm_isdst = -1;
    state->start_us = (int64_t)mktime(&local) * 1000000;
    state->has_header = true;
    return at +
           snprintf(at, STYLE_ROOM / 4,
                    "date %s\nbase hex  timestamps absolute\ninternal events logged\nBegin Triggerblock %s\n",
                    date, date);
}

static bool is_taken(const struct asc *state, uint32_t channel)
{
    return memchr(state->taken, (int)channel, state->taken_count) != NULL;
}

/* can0 and vcan0 become channel 1. A name without a number, or whose number is taken, gets the first free
 * one. */
static uint32_t choose_channel(const struct asc *state, const char *name)
{
    size_t digits_at = strlen(name);
    while (digits_at > 0 && name[digits_at - 1] >= '0' && name[digits_at - 1] <= '9') {
        digits_at--;
    }
    const uint64_t number = strtoull(name + digits_at, NULL, 10);
    if (number < LAST_CHANNEL && !is_taken(state, (uint32_t)number + 1)) {
        return (uint32_t)number + 1;
    }
    uint32_t channel = 1;
    while (is_taken(state, channel)) {
        channel++;
    }
    return channel;
}

static char *change_channel(struct asc *state, char *at, const char *name, struct error *error)
{
    for (size_t i = 0; i < state->taken_count; i++) {
        if (strcmp(state->names[state->taken[i]], name) == 0) {
            state->channel = state->taken[i];
            return at;
        }
    }
    if (state->taken_count == LAST_CHANNEL) {
        error_set(error, "ASC has room for %d interfaces, and the log has more; write a .log", LAST_CHANNEL);
        return NULL;
    }
    state->channel = choose_channel(state, name);
    state->taken[state->taken_count++] = (uint8_t)state->channel;
    memcpy(state->names[state->channel], name, LOG_CHANNEL_SIZE);
    char usual[LOG_CHANNEL_SIZE];
    (void)snprintf(usual, sizeof usual, "can%u", state->channel - 1);
    return strcmp(name, usual) == 0
               ? at
               : at + snprintf(at, STYLE_ROOM / 8, "// channel %u is %s\n", state->channel, name);
}

static char *put_time(struct asc *state, char *at, int64_t time_ns)
{
    const int64_t offset_us = later_of(time_ns, 0) / MICROSECOND_NS - state->start_us;
    if (offset_us < 0) {
        at = put_seconds(put_text(at, "  -"), &(struct second_text){0}, (uint64_t)-offset_us, 1, false);
    } else {
        at = put_seconds(at, &state->second, (uint64_t)offset_us, 4, false);
    }
    *at++ = ' ';
    return at;
}

static char *put_decimal(char *at, uint32_t value)
{
    if (value >= 100) {
        *at++ = (char)('0' + value / 100);
    }
    if (value >= 10) {
        *at++ = (char)('0' + value / 10 % 10);
    }
    *at++ = (char)('0' + value % 10);
    return at;
}

static char *put_id(char *at, uint32_t id)
{
    const uint32_t number = id & FRAME_EXTENDED_MASK;
    memset(at, ' ', ID_WIDTH);
    *put_hex(at, number, (uint32_t)(35 - __builtin_clz(number | 1)) / 4) = id & FRAME_EXTENDED ? 'x' : ' ';
    return at + ID_WIDTH;
}

static char *put_data(char *at, const struct log_row *row)
{
    for (size_t i = 0, length = frame_bytes(&row->frame); i < length; i++) {
        *at = ' ';
        at = put_byte(at + 1, row->frame.data[i]);
    }
    return at;
}

static char *put_classic(char *at, uint32_t channel, const struct log_row *row)
{
    at = put_decimal(at, channel);
    at = put_text(at, "  ") - (channel >= 10);
    at = put_id(at, row->frame.id);
    *at++ = row->flags & LOG_SENT ? 'T' : 'R';
    at = put_text(at, "x   ");
    *at++ = row->frame.id & FRAME_REMOTE ? 'r' : 'd';
    *at++ = ' ';
    return put_data(put_hex(at, row->frame.dlc, 1), row);
}

/* Duration, bit count, CRC and bit timing are unknown, and so 0. */
static char *put_fd(char *at, uint32_t channel, const struct log_row *row)
{
    const bool is_fast = (row->frame.flags & FRAME_FAST_DATA) != 0;
    const bool is_passive = (row->frame.flags & FRAME_PASSIVE_SENDER) != 0;
    at = put_decimal(put_text(at, "CANFD   "), channel);
    at = put_id(put_text(at, row->flags & LOG_SENT ? " Tx " : " Rx "), row->frame.id);
    at = put_text(put_text(at, is_fast ? "1 " : "0 "), is_passive ? "1 " : "0 ");
    /* asc2log finds the data only after a length of two columns. */
    at = put_text(put_hex(at, row->frame.dlc, 1), frame_bytes(&row->frame) < 10 ? "  " : " ");
    at = put_text(put_data(put_decimal(at, frame_bytes(&row->frame)), row), " 0 0 ");
    at = put_hex(at, FLAG_FD | (is_fast ? FLAG_FAST_DATA : 0U) | (is_passive ? FLAG_PASSIVE_SENDER : 0U), 4);
    return put_text(at, " 0 0 0 0 0");
}

static char *put_error(struct asc *state, char *at, const struct log_row *row)
{
    char event[ASC_EVENT_SIZE];
    asc_write_error(event, state->channel, row);
    at = put_text(put_candump_frame(put_text(at, ASC_EXACT_ERROR), row), "\n");
    return put_text(put_time(state, at, row->time_ns), event);
}

static char *put_row(void *context, char *at, const struct log_row *row, struct error *error)
{
    struct asc *state = context;
    if (!state->has_header) {
        at = put_header(state, at, row->time_ns);
    }
    if (state->channel == 0 || memcmp(state->names[state->channel], row->channel, LOG_CHANNEL_SIZE) != 0) {
        at = change_channel(state, at, row->channel, error);
        if (at == NULL) {
            return NULL;
        }
    }
    if (row->frame.id & FRAME_ERROR) {
        at = put_error(state, at, row);
    } else {
        at = put_time(state, at, row->time_ns);
        at = row->frame.flags & FRAME_FD ? put_fd(at, state->channel, row)
                                         : put_classic(at, state->channel, row);
    }
    *at++ = '\n';
    return at;
}

static char *put_end(void *context, char *at)
{
    struct asc *state = context;
    return put_text(state->has_header ? at : put_header(state, at, 0), "End TriggerBlock\n");
}

const struct log_style asc_style = {.state_size = sizeof(struct asc), .put_row = put_row, .put_end = put_end};

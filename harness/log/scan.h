/*
 * Reading the fields of a line. Each scan_ function skips blanks, and moves the cursor only if it succeeds.
 * Letter case never matters.
 */
#ifndef CANRIG_LOG_SCAN_H
#define CANRIG_LOG_SCAN_H

#include "base/common.h"

/* Late in the year 2111. The sum of two times cannot overflow. */
#define LATEST_TIME_NS INT64_C(4480000000000000000)

/* One more than the value of each hex digit, and 0 for other characters. */
extern const uint8_t scan_digits[UINT8_MAX + 1];

/* Above 15 if it is no digit. */
static inline uint32_t digit_value(char digit)
{
    return scan_digits[(uint8_t)digit] - 1U;
}

static inline bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static inline bool ends_field(char character)
{
    return character == '\0' || is_blank(character);
}

static inline const char *past_blanks(const char *at)
{
    while (is_blank(*at)) {
        at++;
    }
    return at;
}

static inline bool at_end(const char *at)
{
    return *past_blanks(at) == '\0';
}

static inline bool scan_char(const char **at, char wanted)
{
    const char *next = past_blanks(*at);
    *at = *next == wanted ? next + 1 : *at;
    return *next == wanted;
}

/* Returns the count of digits: 0 if there are none, or if the value exceeds 32 bits. */
size_t scan_digits_of(const char **at, uint32_t base, uint32_t *value);

/* A number that fills its field. */
bool scan_number(const char **at, uint32_t base, uint32_t largest, uint32_t *value);

/* `count` fields of one byte each. In hex each has two digits, so that half a byte is never taken. */
bool scan_bytes(const char **at, uint32_t base, uint8_t *bytes, size_t count);

/* A decimal number of units, with a point or a comma, and no sign. `unit_ns` is a power of ten. */
bool scan_time(const char **at, int64_t unit_ns, int64_t *time_ns);

/* `text` is in lower case. A space in it stands for any blanks. */
bool scan_prefix(const char **at, const char *text);

/* The same, where it fills its field. */
bool scan_word(const char **at, const char *text);

/* Returns the length of the next field, whatever it holds. */
size_t scan_field(const char **at);

/* Moves past the first place that holds `text`. */
bool scan_past(const char **at, const char *text);

static inline int64_t nearest_microsecond(int64_t time_ns)
{
    return (time_ns + MICROSECOND_NS / 2) / MICROSECOND_NS * MICROSECOND_NS;
}

struct date {
    uint32_t year, month, day, hour, minute;
    int64_t second_ns;
};

/* "14:28:07.062" */
bool scan_time_of_day(const char **at, struct date *date);

/* Logs name no time zone, so a date is local, as it is to can-utils. False if there is no such date. */
bool date_to_time(const struct date *date, int64_t *time_ns);
bool universal_date_to_time(const struct date *date, int64_t *time_ns);

#endif

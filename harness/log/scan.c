#include "log/scan.h"

#include <time.h>

const uint8_t scan_digits[UINT8_MAX + 1] = {
    ['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,  ['6'] = 7,  ['7'] = 8,
    ['8'] = 9,  ['9'] = 10, ['A'] = 11, ['B'] = 12, ['C'] = 13, ['D'] = 14, ['E'] = 15, ['F'] = 16,
    ['a'] = 11, ['b'] = 12, ['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16};

size_t scan_digits_of(const char **at, uint32_t base, uint32_t *value)
{
    const char *start = past_blanks(*at);
    const char *next = start;
    uint64_t sum = 0;
    for (; digit_value(*next) < base && sum <= UINT32_MAX; next++) {
        sum = sum * base + digit_value(*next);
    }
    if (next == start || sum > UINT32_MAX) {
        return 0;
    }
    *value = (uint32_t)sum;
    *at = next;
    return (size_t)(next - start);
}

bool scan_number(const char **at, uint32_t base, uint32_t largest, uint32_t *value)
{
    const char *next = *at;
    uint32_t found = 0;
    if (scan_digits_of(&next, base, &found) == 0 || !ends_field(*next) || found > largest) {
        return false;
    }
    *value = found;
    *at = next;
    return true;
}

bool scan_bytes(const char **at, uint32_t base, uint8_t *bytes, size_t count)
{
    const char *next = *at;
    for (size_t i = 0; i < count; i++) {
        uint32_t value = 0;
        const size_t digits = scan_digits_of(&next, base, &value);
        if (digits == 0 || (base == 16 && digits != 2) || value > UINT8_MAX || !ends_field(*next)) {
            return false;
        }
        bytes[i] = (uint8_t)value;
    }
    *at = next;
    return true;
}

static inline uint32_t decimal_value(char digit)
{
    return (uint32_t)(digit - '0');
}

bool scan_time(const char **at, int64_t unit_ns, int64_t *time_ns)
{
    static const int64_t weights[] = {100000000, 10000000, 1000000, 100000, 10000, 1000, 100, 10, 1};
    const char *start = past_blanks(*at);
    const char *next = start;
    int64_t whole = 0;
    for (; decimal_value(*next) < 10 && whole < LATEST_TIME_NS / 10; next++) {
        whole = whole * 10 + decimal_value(*next);
    }
    int64_t whole_ns = 0;
    if (next == start || decimal_value(*next) < 10 || __builtin_mul_overflow(whole, unit_ns, &whole_ns) ||
        whole_ns >= LATEST_TIME_NS) {
        return false;
    }
    int64_t billionths = 0;
    if ((*next == '.' || *next == ',') && decimal_value(next[1]) < 10) {
        next++;
        for (size_t i = 0; decimal_value(*next) < 10; i++, next++) {
            billionths += i < COUNT_OF(weights) ? weights[i] * decimal_value(*next) : 0;
        }
    }
    *time_ns = whole_ns + billionths * unit_ns / SECOND_NS;
    *at = next;
    return true;
}

static bool matches(char found, char lower)
{
    return found == lower || (found >= 'A' && found <= 'Z' && found - 'A' + 'a' == lower);
}

bool scan_prefix(const char **at, const char *text)
{
    const char *next = past_blanks(*at);
    for (; *text != '\0'; text++) {
        if (*text == ' ') {
            next = past_blanks(next);
        } else if (!matches(*next++, *text)) {
            return false;
        }
    }
    *at = next;
    return true;
}

bool scan_word(const char **at, const char *text)
{
    const char *next = *at;
    if (!scan_prefix(&next, text) || !ends_field(*next)) {
        return false;
    }
    *at = next;
    return true;
}

size_t scan_field(const char **at)
{
    const char *start = past_blanks(*at);
    const char *next = start;
    while (!ends_field(*next)) {
        next++;
    }
    *at = next;
    return (size_t)(next - start);
}

bool scan_past(const char **at, const char *text)
{
    for (const char *next = *at; *next != '\0'; next++) {
        if (matches(*next, text[0]) && scan_prefix(&next, text)) {
            *at = next;
            return true;
        }
    }
    return false;
}

bool scan_time_of_day(const char **at, struct date *date)
{
    const char *next = *at;
    if (!scan_digits_of(&next, 10, &date->hour) || !scan_char(&next, ':') ||
        !scan_digits_of(&next, 10, &date->minute) || !scan_char(&next, ':') ||
        !scan_time(&next, SECOND_NS, &date->second_ns) || date->second_ns >= 61 * SECOND_NS) {
        return false;
    }
    *at = next;
    return true;
}

static bool convert_date(const struct date *date, time_t (*convert)(struct tm *), int64_t *time_ns)
{
    if (date->year < 1969 || date->year > 2111 || date->month < 1 || date->month > 12 || date->day < 1 ||
        date->day > 31 || date->hour > 23 || date->minute > 59) {
        return false;
    }
    struct tm local = {.tm_year = (int)date->year - 1900,
                       .tm_mon = (int)date->month - 1,
                       .tm_mday = (int)date->day,
                       .tm_hour = (int)date->hour,
                       .tm_min = (int)date->minute,
                       .tm_isdst = -1};
    const int64_t minute_ns = (int64_t)convert(&local) * SECOND_NS;
    if (local.tm_mday != (int)date->day) {
        return false;
    }
    /* A clock that was never set shows 1970 in a zone that may not be ours. */
    *time_ns = later_of(minute_ns, 0) + date->second_ns;
    return true;
}

bool date_to_time(const struct date *date, int64_t *time_ns)
{
    return convert_date(date, mktime, time_ns);
}

bool universal_date_to_time(const struct date *date, int64_t *time_ns)
{
    return convert_date(date, timegm, time_ns);
}

#include "config/units.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "can/frame.h"

#define DIGITS "0123456789"

enum {
    LONGEST_TEXT = 63
};

struct suffix {
    enum unit unit;
    const char *text;
    double size;
    bool displayed; /* those displayed stand in rising order */
};

static const struct suffix suffixes[] = {
    {UNIT_NUMBER, "", 1, true},           {UNIT_TIME, "ns", 1, false},
    {UNIT_TIME, "us", 1e3, true},         {UNIT_TIME, "\xC2\xB5s", 1e3, false},
    {UNIT_TIME, "\xCE\xBCs", 1e3, false}, {UNIT_TIME, "ms", 1e6, true},
    {UNIT_TIME, "s", 1e9, true},          {UNIT_TIME, "min", 60e9, false},
    {UNIT_BITS, "bits", 1, true},         {UNIT_BITS, "bit", 1, false},
    {UNIT_PERIODS, "periods", 1, true},   {UNIT_PERIODS, "period", 1, false},
    {UNIT_BEATS, "beats", 1, true},       {UNIT_BEATS, "beat", 1, false},
    {UNIT_RATIO, "%", 1e-2, true},        {UNIT_RATIO, "ppm", 1e-6, false},
    {UNIT_BITRATE, "", 1, false},         {UNIT_BITRATE, "bit/s", 1, false},
    {UNIT_BITRATE, "k", 1e3, false},      {UNIT_BITRATE, "kbps", 1e3, false},
    {UNIT_BITRATE, "kbaud", 1e3, false},  {UNIT_BITRATE, "kbit", 1e3, false},
    {UNIT_BITRATE, "bps", 1, false},      {UNIT_BITRATE, "baud", 1, false},
    {UNIT_BITRATE, "Mbps", 1e6, false},   {UNIT_BITRATE, "Mbaud", 1e6, false},
    {UNIT_BITRATE, "Mbit", 1e6, false},   {UNIT_BITRATE, "kbit/s", 1e3, true},
    {UNIT_BITRATE, "M", 1e6, false},      {UNIT_BITRATE, "Mbit/s", 1e6, false},
    {UNIT_FREQUENCY, "Hz", 1, true},      {UNIT_FREQUENCY, "kHz", 1e3, true},
    {UNIT_FREQUENCY, "MHz", 1e6, true},   {UNIT_VOLTAGE, "mV", 1e-3, false},
    {UNIT_VOLTAGE, "V", 1, true},
};

static const char *const examples[UNIT_COUNT] = {
    [UNIT_NUMBER] = "a plain number, such as 8 or 0x181",
    [UNIT_TIME] = "a time, such as 200us, 10ms or 2s",
    [UNIT_BITS] = "a length, such as 8 bits",
    [UNIT_PERIODS] = "a length, such as 3 periods",
    [UNIT_BEATS] = "a length, such as 3 beats",
    [UNIT_RATIO] = "a share, such as 87.5% or 500ppm",
    [UNIT_BITRATE] = "a bit rate, such as 500k or 1M",
    [UNIT_FREQUENCY] = "a frequency, such as 8MHz",
    [UNIT_VOLTAGE] = "a voltage, such as 1.65V or 800mV",
};

static const char *const flag_names[] = {"false", "true", NULL};

static const char *const *words_of(enum unit unit)
{
    if (unit == UNIT_FLAG) {
        return flag_names;
    }
    return unit == UNIT_STATE ? node_state_names : NULL;
}

static bool is_any_case_of(const char *text, const char *const *words)
{
    while (*words != NULL && strcasecmp(text, *words) != 0) {
        words++;
    }
    return *words != NULL;
}

bool unit_is_false(const char *text)
{
    return is_any_case_of(text, (const char *const[]){"false", "no", "off", NULL});
}

static bool parse_word(const char *text, enum unit unit, double *value, struct error *error)
{
    *value = text_find(text, words_of(unit));
    if (unit == UNIT_FLAG &&
        (unit_is_false(text) || is_any_case_of(text, (const char *const[]){"true", "yes", "on", NULL}))) {
        *value = !unit_is_false(text);
    }
    if (*value < 0) {
        text_suggest(error->text, sizeof error->text, text, words_of(unit));
    }
    return *value >= 0;
}

/* Word processors put no-break and thin spaces between a number and its unit. */
static const char *skip_space(const char *text)
{
    static const char *const spaces[] = {" ", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89"};
    for (size_t i = 0; i < COUNT_OF(spaces); i++) {
        if (strncmp(text, spaces[i], strlen(spaces[i])) == 0) {
            return skip_space(text + strlen(spaces[i]));
        }
    }
    return text;
}

/* Turns a decimal comma into a point. Fails for a number that can be read in two ways. */
static bool settle_number(char *digits, struct error *error)
{
    const size_t whole = strspn(digits, DIGITS);
    if (digits[0] == '0' && whole > 1) {
        return error_set(error,
                         "a leading zero could mean octal, decimal or hex; drop it, or write 0x before hex");
    }
    const size_t decimals = digits[whole] == ',' ? strspn(digits + whole + 1, DIGITS) : 0;
    if (decimals == 3 && digits[0] != '0') {
        return error_set(error,
                         "this comma could mark decimals or thousands; write a point, or leave it out");
    }
    if (decimals > 0) {
        digits[whole] = '.';
    }
    return true;
}

bool unit_parse(const char *text, enum unit unit, double *value, struct error *error)
{
    if (words_of(unit) != NULL) {
        return parse_word(text, unit, value, error);
    }
    char copy[LONGEST_TEXT + 1] = "";
    text_append(copy, sizeof copy, "%s", strlen(text) <= LONGEST_TEXT ? text : "");
    char *digits = copy + (copy[0] == '-' || copy[0] == '+');
    /* Demanding a digit keeps "inf" and "nan" out. */
    const bool numeric = isdigit((unsigned char)digits[0]) != 0;
    if (numeric && !settle_number(digits, error)) {
        return false;
    }
    char *end = NULL;
    const double number = strtod(copy, &end);
    for (size_t i = 0; numeric && i < COUNT_OF(suffixes); i++) {
        if (suffixes[i].unit == unit && strcasecmp(skip_space(end), suffixes[i].text) == 0) {
            *value = number * suffixes[i].size;
            if (isfinite(*value)) {
                return true;
            }
        }
    }
    return error_set(error, "write %s", examples[unit]);
}

struct display_unit unit_for(enum unit unit, double magnitude)
{
    const struct suffix *best = NULL;
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        const struct suffix *suffix = &suffixes[i];
        if (suffix->unit == unit && suffix->displayed && (best == NULL || fabs(magnitude) >= suffix->size)) {
            best = suffix;
        }
    }
    return best != NULL ? (struct display_unit){best->text, best->size} : (struct display_unit){"", 1};
}

struct unit_text unit_format(double value, enum unit unit)
{
    struct unit_text out = {""};
    if (words_of(unit) != NULL) {
        text_append(out.text, sizeof out.text, "%s", words_of(unit)[(size_t)value]);
        return out;
    }
    const struct display_unit shown = unit_for(unit, value);
    const double scaled = value / shown.size;
    /* A plain fraction is a signal's value, in which the last digit may decide. The results keep nine. */
    const int fraction_digits = unit == UNIT_NUMBER ? 9 : 4;
    text_append(out.text, sizeof out.text, "%.*g%s%s", scaled == floor(scaled) ? 10 : fraction_digits, scaled,
                shown.name[0] != '\0' ? " " : "", shown.name);
    return out;
}

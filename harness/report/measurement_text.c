#include "report/measurement_text.h"

#include <math.h>

#include "base/text.h"

static struct limit_text format_states(uint32_t allowed)
{
    struct limit_text out = {""};
    const bool single = __builtin_popcount(allowed) == 1;
    const uint32_t named = single ? allowed : ~allowed;
    for (enum node_state state = 0; state < STATE_COUNT; state++) {
        if (named >> state & 1U) {
            text_append(out.text, sizeof out.text, "%s%s", single ? "" : "never ", node_state_names[state]);
        }
    }
    return out;
}

struct limit_text limit_format(const struct limit *limit)
{
    if (limit->unit == UNIT_STATE) {
        return format_states(limit->allowed_states);
    }
    struct limit_text out = {""};
    const bool has_min = isfinite(limit->min);
    const bool has_max = isfinite(limit->max);
    if (has_min) {
        text_append(out.text, sizeof out.text, "%s%s",
                    has_max ? "" : ">= ", unit_format(limit->min, limit->unit).text);
    }
    if (has_max && limit->max != limit->min) {
        text_append(out.text, sizeof out.text, "%s%s",
                    has_min ? " to " : "<= ", unit_format(limit->max, limit->unit).text);
    }
    return out;
}

struct limit_text stated_format(struct stated stated, enum unit unit)
{
    struct limit_text out = {""};
    if (stated.uncertainty == 0) {
        text_append(out.text, sizeof out.text, "%s", unit_format(stated.value, unit).text);
        return out;
    }
    /* Two digits of the uncertainty, and the value to the same place. */
    const struct display_unit shown = unit_for(unit, fmax(fabs(stated.value), stated.uncertainty));
    const int decimals = (int)fmin(6, fmax(0, 1 - floor(log10(stated.uncertainty / shown.size))));
    text_append(out.text, sizeof out.text, "%.*f +- %.*f%s%s", decimals, stated.value / shown.size, decimals,
                stated.uncertainty / shown.size, shown.name[0] != '\0' ? " " : "", shown.name);
    return out;
}

void measurement_describe(const struct measurement *measurement, char *buffer, size_t size)
{
    if (measurement->found) {
        text_append(buffer, size, "%s %s%s", measurement->name, measurement->at_least ? "at least " : "",
                    stated_format(measurement->stated, measurement->limit.unit).text);
    } else {
        text_append(buffer, size, "%s not measured", measurement->name);
    }
    if (measurement->use != USE_REPORT) {
        text_append(buffer, size, ", limit %s", limit_format(&measurement->limit).text);
    }
    if (measurement->detail[0] != '\0') {
        text_append(buffer, size, " (%s)", measurement->detail);
    }
}

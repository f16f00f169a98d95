/* A test's measurements and frames. */
#include <math.h>
#include <string.h>

#include "report/html_parts.h"
#include "report/measurement_text.h"
#include "report/report.h"

static void write_value(FILE *out, const json_t *measurement)
{
    const json_t *value = json_object_get(measurement, "value");
    if (!json_is_number(value)) {
        html_text(out, json_is_string(value)    ? json_string_value(value)
                       : json_is_boolean(value) ? unit_format(json_is_true(value), UNIT_FLAG).text
                                                : "not measured");
        return;
    }
    enum unit unit = UNIT_NUMBER;
    const char *unit_name = json_text_at(measurement, "unit");
    for (enum unit other = 0; other < UNIT_COUNT && unit_name[0] != '\0'; other++) {
        unit = results_units[other].name != NULL && strcmp(results_units[other].name, unit_name) == 0 ? other
                                                                                                      : unit;
    }
    const double size = results_units[unit].size;
    const struct stated stated = {json_number_value(value) * size,
                                  json_number_at(measurement, "uncertainty") * size};
    html_element(out, json_is_true(json_object_get(measurement, "at_least")) ? "at least " : "",
                 stated_format(stated, unit).text, "");
}

void html_measurements(FILE *out, const json_t *test)
{
    const json_t *list = json_object_get(test, "measurements");
    if (json_array_size(list) == 0) {
        return;
    }
    html_markup(out, "<table class=\"measured\"><thead><tr><th>Quantity</th><th>Measured</th><th>Limit</th>"
                     "<th>How</th></tr></thead><tbody>\n");
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *measurement = json_array_get(list, i);
        const char *detail = json_text_at(measurement, "detail");
        html_markup(out, "<tr%s>",
                    json_is_true(json_object_get(measurement, "decides")) ? " class=\"decides\"" : "");
        html_element(out, "<th scope=\"row\">", json_text_at(measurement, "name"), "</th><td>");
        write_value(out, measurement);
        html_element(out, "</td><td>", json_text_at(json_object_get(measurement, "limit"), "text"), "</td>");
        html_element(out,
                     strcmp(json_text_at(measurement, "step"), "confirm") == 0 ? "<td><small>checks the rig: "
                                                                               : "<td><small>",
                     json_text_at(measurement, "method"), detail[0] != '\0' ? "; " : "");
        html_element(out, "", detail, "</small></td></tr>\n");
    }
    html_markup(out, "</tbody></table>\n");
}

struct event {
    double at_us; /* infinite once it is written */
    const char *name, *what;
};

static void write_events(FILE *out, struct event *events, size_t count, double before_us)
{
    for (;;) {
        struct event *next = events;
        for (size_t i = 1; i < count; i++) {
            next = events[i].at_us < next->at_us ? &events[i] : next;
        }
        if (next->at_us >= before_us) {
            return;
        }
        html_markup(out, "<tr class=\"event\"><td>%.3f</td>", next->at_us / 1e3);
        html_element(out, "<td colspan=\"2\">", next->name, next->what);
        html_markup(out, "</td></tr>\n");
        next->at_us = INFINITY;
    }
}

static const char *describe_kind(const char *kind)
{
    return strcmp(kind, "sent") == 0     ? "sent by the rig"
           : strcmp(kind, "upkeep") == 0 ? "rig's keep-alive or start-up"
           : strcmp(kind, "error") == 0  ? "error frame"
                                         : kind;
}

void html_frames(FILE *out, const json_t *trace)
{
    const json_t *frames = json_object_get(trace, "frames");
    if (json_array_size(frames) == 0) {
        html_markup(out, "%s",
                    json_is_array(frames) ? "<p class=\"note\">The adapter reported no frame.</p>\n" : "");
        return;
    }
    const json_t *faults = json_object_get(trace, "faults");
    const json_t *fault = json_array_get(faults, json_array_size(faults) - 1);
    struct event events[] = {
        {fault != NULL ? json_number_at(fault, "from_us") : INFINITY, json_text_at(fault, "name"), " begins"},
        {fault != NULL ? json_number_at(fault, "to_us") : INFINITY, json_text_at(fault, "name"), " ends"},
        {json_number_at(trace, "verdict_us"), "", "verdict"}};
    html_markup(
        out,
        "<table class=\"frames\"><caption>Frames around %sthe verdict</caption><thead><tr><th>Time, ms</th>"
        "<th>Frame</th><th>Kind</th></tr></thead><tbody>\n",
        fault != NULL ? "the last fault and " : "");
    for (size_t i = 0; i < json_array_size(frames); i++) {
        const json_t *row = json_array_get(frames, i);
        write_events(out, events, COUNT_OF(events), json_number_at(row, "at_us"));
        if (json_number_at(row, "left_out") > 0) {
            html_markup(out, "<tr class=\"note\"><td></td><td colspan=\"2\">%.0f not shown</td></tr>\n",
                        json_number_at(row, "left_out"));
        }
        html_markup(out, "<tr><td>%.3f</td>", json_number_at(row, "at_us") / 1e3);
        html_element(out, "<td><code>", json_text_at(row, "frame"), "</code>");
        html_message_name(out, row);
        html_markup(out, "</td><td>");
        html_text(out, describe_kind(json_text_at(row, "kind")));
        if (json_number_at(row, "count") > 1) {
            html_markup(out, ", %.0f times", json_number_at(row, "count"));
        }
        html_markup(out, "</td></tr>\n");
    }
    write_events(out, events, COUNT_OF(events), INFINITY);
    html_markup(out, "</tbody></table>\n");
}

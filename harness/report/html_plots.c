/* Plots in SVG. Across, they are laid out in per cent, so that they fit any width and their text keeps its
 * size. */
#include <math.h>

#include "can/wire.h"
#include "report/html_parts.h"
#include "result/digest.h"

/* Heights, in pixels. */
enum {
    TITLE = 26,
    LANE = 14,
    FAULT_LANE = 22,
    COUNTERS = 84,
    LOAD = 44,
    AXIS = 20,
    HISTOGRAM = 56
};

/* The columns of a row of "polls". */
enum poll_column {
    POLL_FROM,
    POLL_TO,
    POLL_COUNT,
    POLL_STATES,
    POLL_TEC,
    POLL_REC = POLL_TEC + 2,
    POLL_COLUMNS = POLL_REC + 2
};

struct plot {
    FILE *out;
    double duration_us;
    const json_t *faults, *polls, *load;
};

static double item(const json_t *list, size_t index)
{
    return json_number_value(json_array_get(list, index));
}

static double highest(const json_t *list)
{
    double most = 0;
    for (size_t i = 0; i < json_array_size(list); i++) {
        most = fmax(most, item(list, i));
    }
    return most;
}

/* The least of 1, 2 or 5 times a power of ten that reaches `value`. */
static double round_up(double value)
{
    const double power = pow(10, floor(log10(value)));
    return power * (value <= power ? 1 : value <= 2 * power ? 2 : value <= 5 * power ? 5 : 10);
}

static double across(const struct plot *plot, double time_us)
{
    return fmin(fmax(100 * time_us / plot->duration_us, 0), 100);
}

/* SVG does not draw a box without width or height, not even its outline. */
static void draw_box(FILE *out, const char *class, double left, double right, double top, double height)
{
    html_markup(out, "<rect class=\"%s\" x=\"%.2f%%\" width=\"%.2f%%\" y=\"%.1f\" height=\"%.1f\"/>\n", class,
                left, fmax(right - left, 0.1), top, fmax(height, 0.1));
}

static void draw_span(const struct plot *plot, const char *class, const json_t *poll, double top,
                      double height)
{
    draw_box(plot->out, class, across(plot, item(poll, POLL_FROM)), across(plot, item(poll, POLL_TO)), top,
             height);
}

static void draw_level(FILE *out, double y, double value, const char *unit)
{
    html_markup(out,
                "<line class=\"grid\" x2=\"100%%\" y1=\"%.1f\" y2=\"%.1f\"/>"
                "<text x=\"-6\" y=\"%.1f\" text-anchor=\"end\">%.7g%s</text>\n",
                y, y, y + 4, value, unit);
}

static void draw_title(FILE *out, double top, const char *markup)
{
    html_markup(out, "<text class=\"title halo\" y=\"%.0f\">%s</text>\n", top - 7, markup);
}

static bool is_named(const json_t *fault, const json_t *like)
{
    return json_equal(json_object_get(fault, "name"), json_object_get(like, "name"));
}

/* Each kind of fault has a lane, which its first injection opens. */
static bool opens_lane(const json_t *faults, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (is_named(json_array_get(faults, i), json_array_get(faults, index))) {
            return false;
        }
    }
    return true;
}

static void draw_fault_lane(const struct plot *plot, const json_t *first, double top, double bottom)
{
    double count = 0;
    bool is_joined = false;
    for (size_t i = 0; i < json_array_size(plot->faults); i++) {
        const json_t *fault = json_array_get(plot->faults, i);
        if (is_named(fault, first)) {
            const double left = across(plot, json_number_at(fault, "from_us"));
            const double right = across(plot, json_number_at(fault, "to_us"));
            draw_box(plot->out, "shade", left, right, top, bottom - top);
            draw_box(plot->out, "fault", left, right, top, 4);
            count += json_number_at(fault, "count");
            is_joined |= json_number_at(fault, "count") > 1;
        }
    }
    const double left = across(plot, json_number_at(first, "from_us"));
    html_markup(plot->out, "<text class=\"fault halo\" x=\"%.2f%%\" y=\"%.0f\"%s>fault: ", left, top - 4,
                left > 60 ? " text-anchor=\"end\"" : "");
    html_text(plot->out, json_text_at(first, "name"));
    if (count > 1) {
        html_markup(plot->out, ", %.0f times%s", count, is_joined ? " (the last drawn as one)" : "");
    }
    html_markup(plot->out, "</text>\n");
}

static void draw_unpolled(const struct plot *plot, double top, double height)
{
    double left = 0;
    for (size_t i = 0; i <= json_array_size(plot->polls); i++) {
        const json_t *poll = json_array_get(plot->polls, i);
        const double right = poll != NULL ? across(plot, item(poll, POLL_FROM)) : 100;
        if (right - left > 2 * 100.0 / DIGEST_SLOTS) {
            draw_box(plot->out, "unpolled", left, right, top, height);
        }
        if (right - left > 10) {
            html_markup(
                plot->out,
                "<text class=\"halo%s\" x=\"%.2f%%\" y=\"%.0f\" text-anchor=\"middle\">not polled</text>\n",
                right - left < 25 ? " minor" : "", (left + right) / 2, top + height / 2 + 4);
        }
        left = across(plot, item(poll, POLL_TO));
    }
}

/* Negative if no poll has that counter. */
static double highest_counter(const json_t *polls, enum poll_column counter)
{
    double most = -1;
    for (size_t i = 0; i < json_array_size(polls); i++) {
        const json_t *poll = json_array_get(polls, i);
        most = json_array_size(poll) == POLL_COLUMNS ? fmax(most, item(poll, counter + 1)) : most;
    }
    return most;
}

static void draw_counter(const struct plot *plot, enum poll_column counter, double bottom, double scale)
{
    for (size_t i = 0; i < json_array_size(plot->polls); i++) {
        const json_t *poll = json_array_get(plot->polls, i);
        if (json_array_size(poll) == POLL_COLUMNS) {
            const double max = item(poll, counter + 1);
            draw_span(plot, counter == POLL_TEC ? "tec" : "rec", poll, bottom - max * scale,
                      (max - item(poll, counter)) * scale);
        }
    }
}

static void draw_counters(const struct plot *plot, double top)
{
    const double most = fmax(2 * PASSIVE_COUNT, fmax(highest_counter(plot->polls, POLL_TEC),
                                                     highest_counter(plot->polls, POLL_REC)));
    draw_title(plot->out, top,
               "<tspan class=\"tec\">TEC</tspan> and <tspan class=\"rec\">REC</tspan> (thin)");
    for (uint32_t level = 0; level <= 2 * PASSIVE_COUNT; level += PASSIVE_COUNT) {
        draw_level(plot->out, top + COUNTERS * (1 - level / most), level, "");
    }
    draw_unpolled(plot, top, COUNTERS);
    draw_counter(plot, POLL_TEC, top + COUNTERS, COUNTERS / most);
    draw_counter(plot, POLL_REC, top + COUNTERS, COUNTERS / most);
}

static bool found_state(const json_t *poll, enum node_state state)
{
    return ((uint64_t)json_integer_value(json_array_get(poll, POLL_STATES)) >> state & 1U) != 0;
}

static void draw_states(const struct plot *plot, double top)
{
    static const char *const classes[STATE_COUNT] = {"state pass", "state error", "state fail"};
    draw_title(plot->out, top, "State");
    draw_unpolled(plot, top, STATE_COUNT * LANE);
    for (enum node_state state = 0; state < STATE_COUNT; state++) {
        const double y = top + (double)(STATE_COUNT - 1 - state) * LANE;
        html_markup(plot->out, "<text x=\"-6\" y=\"%.0f\" text-anchor=\"end\">%s</text>\n", y + 11,
                    node_state_names[state]);
        for (size_t i = 0; i < json_array_size(plot->polls); i++) {
            if (found_state(json_array_get(plot->polls, i), state)) {
                draw_span(plot, classes[state], json_array_get(plot->polls, i), y + 3, LANE - 6);
            }
        }
    }
}

/* A bar that is not zero is at least a pixel high. */
static void draw_bars(FILE *out, const json_t *values, double most, double bottom, double height)
{
    const double width = 100 / fmax((double)json_array_size(values), 1);
    for (size_t i = 0; i < json_array_size(values); i++) {
        if (item(values, i) > 0) {
            const double bar = fmax(height * item(values, i) / most, 1.5);
            draw_box(out, "bar", (double)i * width + 0.15, (double)(i + 1) * width - 0.15, bottom - bar, bar);
        }
    }
}

static void draw_load(const struct plot *plot, double top)
{
    const double peak = highest(plot->load);
    /* A frame counts whole in one bin, so a full bus may read a little over 100 %. */
    const double most = peak > 110 ? ceil(peak) : round_up(fmin(fmax(peak, 10), 100));
    draw_title(plot->out, top, "Bus load");
    draw_level(plot->out, top, most, " %");
    draw_level(plot->out, top + LOAD, 0, "");
    draw_bars(plot->out, plot->load, most, top + LOAD, LOAD);
}

static void draw_axis(const struct plot *plot, double top, double verdict_us)
{
    const double step_us = round_up(plot->duration_us / 8);
    for (uint32_t i = 0; across(plot, i * step_us) < 96; i++) {
        const double x = across(plot, i * step_us);
        html_markup(plot->out,
                    "<line class=\"grid\" x1=\"%.2f%%\" x2=\"%.2f%%\" y1=\"%.0f\" y2=\"%.0f\"/>"
                    "<text%s x=\"%.2f%%\" y=\"%.0f\" text-anchor=\"middle\">%s</text>\n",
                    x, x, top, top + 5, i % 2 != 0 ? " class=\"minor\"" : "", x, top + AXIS - 3,
                    html_time(i * step_us).text);
    }
    const double x = across(plot, verdict_us);
    html_markup(plot->out, "<line class=\"verdict\" x1=\"%.2f%%\" x2=\"%.2f%%\" y1=\"4\" y2=\"%.0f\"/>\n", x,
                x, top);
}

/* The plot in words, for those who cannot see it, and what it leaves out. */
static void write_caption(const struct plot *plot, const json_t *trace)
{
    FILE *out = plot->out;
    double polls = 0;
    enum node_state worst = STATE_ACTIVE;
    for (size_t i = 0; i < json_array_size(plot->polls); i++) {
        const json_t *poll = json_array_get(plot->polls, i);
        polls += item(poll, POLL_COUNT);
        for (enum node_state state = worst; state < STATE_COUNT; state++) {
            worst = found_state(poll, state) ? state : worst;
        }
    }
    html_markup(out, "<figcaption>The dashed line is the verdict, at %s. ",
                html_time(json_number_at(trace, "verdict_us")).text);
    if (polls == 0) {
        html_markup(out, "TEC and state were not polled in this test. ");
    } else {
        html_markup(out, "%.0f poll%s: worst state %s, ", polls, polls > 1 ? "s" : "",
                    node_state_names[worst]);
        const double tec = highest_counter(plot->polls, POLL_TEC);
        if (tec >= 0) {
            html_markup(out, "highest TEC %.0f%s. ", tec,
                        worst == STATE_BUS_OFF ? " (none is shown in bus-off)" : "");
        } else {
            html_markup(out, "no reading of TEC. ");
        }
    }
    html_markup(out, "Load peaks at %.1f %% over %s, and counts only whole frames that the adapter reported.",
                highest(plot->load),
                html_time(plot->duration_us / fmax((double)json_array_size(plot->load), 1)).text);
    if (json_number_at(trace, "dropped") > 0) {
        html_markup(out, " <b>The rig lost frames, which the plots lack.</b>");
    }
    html_markup(out, "</figcaption>");
}

void html_timeline(FILE *out, const json_t *trace)
{
    const struct plot plot = {out, json_number_at(trace, "duration_us"), json_object_get(trace, "faults"),
                              json_object_get(trace, "polls"), json_object_get(trace, "load")};
    if (plot.duration_us < 1) {
        return;
    }
    const bool has_states = json_array_size(plot.polls) > 0;
    const bool has_counters = highest_counter(plot.polls, POLL_TEC) >= 0;
    double counters_top = TITLE;
    for (size_t i = 0; i < json_array_size(plot.faults); i++) {
        counters_top += opens_lane(plot.faults, i) ? FAULT_LANE : 0;
    }
    const double states_top = counters_top + (has_counters ? COUNTERS + TITLE : 0);
    const double load_top = states_top + (has_states ? STATE_COUNT * LANE + TITLE : 0);
    const double bottom = load_top + LOAD;
    html_markup(out,
                "<figure><div class=\"plot\"><svg height=\"%.0f\" role=\"img\" aria-label=\"%s%sus load over "
                "time\">\n",
                bottom + AXIS, has_counters ? "Error counters, " : "", has_states ? "State and b" : "B");
    double lane_top = FAULT_LANE - 4;
    for (size_t i = 0; i < json_array_size(plot.faults); i++) {
        if (opens_lane(plot.faults, i)) {
            draw_fault_lane(&plot, json_array_get(plot.faults, i), lane_top, bottom);
            lane_top += FAULT_LANE;
        }
    }
    if (has_counters) {
        draw_counters(&plot, counters_top);
    }
    if (has_states) {
        draw_states(&plot, states_top);
    }
    draw_load(&plot, load_top);
    draw_axis(&plot, bottom, json_number_at(trace, "verdict_us"));
    html_markup(out, "</svg></div>");
    write_caption(&plot, trace);
    html_markup(out, "</figure>\n");
}

static void write_histogram(FILE *out, const json_t *spacing)
{
    const json_t *counts = json_object_get(spacing, "counts");
    const double min_us = json_number_at(spacing, "min_us");
    const double max_us = json_number_at(spacing, "max_us");
    const bool logarithmic = json_is_true(json_object_get(spacing, "logarithmic"));
    double total = 0;
    for (size_t i = 0; i < json_array_size(counts); i++) {
        total += item(counts, i);
    }
    html_markup(out, "<figure>");
    if (max_us > min_us) {
        html_markup(
            out,
            "<div class=\"plot\"><svg height=\"%d\" role=\"img\" aria-label=\"Histogram of spacings\">\n",
            8 + HISTOGRAM + AXIS);
        draw_level(out, 8, highest(counts), "");
        draw_level(out, 8 + HISTOGRAM, 0, "");
        draw_bars(out, counts, highest(counts), 8 + HISTOGRAM, HISTOGRAM);
        html_markup(out,
                    "<text y=\"%d\">%.3f ms</text><text x=\"100%%\" y=\"%d\" text-anchor=\"end\">%.3f "
                    "ms</text></svg></div>",
                    HISTOGRAM + AXIS + 4, min_us / 1e3, HISTOGRAM + AXIS + 4, max_us / 1e3);
    }
    html_element(out, "<figcaption>Identifier ", json_text_at(spacing, "id"), "");
    html_message_name(out, spacing);
    html_markup(out, ": %.0f spacings ", total);
    if (max_us > min_us) {
        html_markup(out, "from %.3f to %.3f ms", min_us / 1e3, max_us / 1e3);
    } else {
        html_markup(out, "of %.3f ms each", min_us / 1e3);
    }
    html_markup(out, ", by the %s clock%s.</figcaption></figure>\n",
                json_is_true(json_object_get(spacing, "hardware_stamps")) ? "adapter's" : "host's",
                logarithmic ? ", on a logarithmic axis" : "");
}

void html_spacings(FILE *out, const json_t *trace)
{
    const json_t *spacings = json_object_get(trace, "spacings");
    if (json_array_size(spacings) == 0) {
        return;
    }
    html_markup(out, "<h4>Spacing of received frames</h4><div class=\"histograms\">\n");
    for (size_t i = 0; i < json_array_size(spacings); i++) {
        write_histogram(out, json_array_get(spacings, i));
    }
    html_markup(out, "</div>\n");
}

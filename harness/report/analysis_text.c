#include <inttypes.h>
#include <math.h>

#include "base/text.h"
#include "config/units.h"
#include "report/analysis.h"
#include "report/episode_text.h"
#include "report/promise_rows.h"

enum {
    MOST_SHOWN = 100, /* of one kind, so that no kind crowds out the others */
    LOAD_STEPS = 20,
    BAR_WIDTH = 50
};

bool analysis_shows_promises(const struct buses *buses, const struct analysis *analysis)
{
    bool is_heard_anywhere = false;
    for (size_t i = 0; i < buses->count; i++) {
        is_heard_anywhere |= buses->items[i]->promises.is_heard;
    }
    return buses->known->has_device && (analysis->promises.is_heard || !is_heard_anywhere);
}

size_t load_step_bins(const struct bus_load *load, size_t most_steps)
{
    for (size_t decade = 1;; decade *= 10) {
        for (size_t bins = decade; bins <= 5 * decade; bins += bins == decade ? decade : 3 * decade) {
            if (load->bin_count <= bins * most_steps) {
                return bins;
            }
        }
    }
}

static bool has_times(const struct analysis *analysis)
{
    return analysis->untimed_rows < analysis->frames + analysis->error_rows;
}

static void write_timeline(FILE *out, const struct analysis *analysis)
{
    const struct episodes *episodes = &analysis->episodes;
    if (episodes->count == 0) {
        (void)fprintf(out, "\nNo episode of errors%s.\n", has_times(analysis) ? ", silence or overload" : "");
        return;
    }
    (void)fprintf(out, "\nTimeline, %s\n",
                  has_times(analysis) ? "in seconds from the first row" : "in the order of the rows");
    size_t of_kind[EPISODE_KIND_COUNT] = {0};
    size_t shown = 0;
    for (size_t i = 0; i < episodes->count; i++) {
        const struct episode *episode = &episodes->items[i];
        if (++of_kind[episode->kind] > MOST_SHOWN) {
            continue;
        }
        shown++;
        if (episode->is_untimed) {
            (void)fprintf(out, "  line %6" PRIu64, episode->line);
        } else {
            (void)fprintf(out, "  %11.4f", (double)episode->start_ns / 1e9);
        }
        (void)fprintf(out, "  %s\n", episode_describe(episode, analysis->known).text);
    }
    if (episodes->count > shown) {
        (void)fprintf(
            out, "  %" PRIu64 " more episodes, beyond %d of a kind, are not shown; --json lists up to %d.\n",
            episodes->count - shown + episodes->left_out, MOST_SHOWN, MOST_EPISODES);
    }
}

static void write_promises(FILE *out, const struct analysis *analysis)
{
    struct arena arena = {NULL};
    const struct promise_rows rows = promise_rows_make(&arena, &analysis->promises);
    (void)fputs("\nThe target's promises\n", out);
    if (!has_times(analysis)) {
        (void)fputs("  They cannot be checked without times.\n", out);
    } else if (!analysis->promises.is_heard) {
        (void)fputs(
            "  No frame under the target's \"sends\" or \"answers\" is here. Is it the right target?\n", out);
    }
    for (size_t i = 0; i < rows.count && has_times(analysis); i++) {
        (void)fprintf(out, "  %-9s  %-18s  %s\n", standing_names[tally_standing(rows.items[i].tally)],
                      rows.items[i].key, rows.items[i].text);
    }
    arena_release(&arena);
}

static struct unit_text load_text(const struct analysis *analysis, double rate)
{
    struct unit_text text = {""};
    if (rate < 0) {
        text_append(text.text, sizeof text.text, "unknown");
    } else if (analysis_has_rate(analysis)) {
        text_append(text.text, sizeof text.text, "%.1f %%", 100 * rate / analysis->bitrate);
    } else {
        text_append(text.text, sizeof text.text, "%.1f kbit/s", rate / 1e3);
    }
    return text;
}

static void write_load_steps(FILE *out, const struct analysis *analysis, double full_rate)
{
    const struct bus_load *load = &analysis->load;
    const size_t step = load_step_bins(load, LOAD_STEPS);
    for (size_t first = 0; load->bin_count > 1 && first < load->bin_count; first += step) {
        const double rate = bus_load_rate(load, first, step);
        (void)fprintf(out, "  %9.1f s  %12s  ", (double)first * (double)load->bin_ns / 1e9,
                      load_text(analysis, rate).text);
        for (long i = lround(BAR_WIDTH * fmin(rate / full_rate, 1)); i > 0; i--) {
            (void)fputc('#', out);
        }
        (void)fputc('\n', out);
    }
}

static void write_load(FILE *out, const struct analysis *analysis)
{
    const struct bus_load *load = &analysis->load;
    const double mean = bus_load_mean_rate(load);
    const double peak = bus_load_peak_rate(load);
    if (mean < 0) {
        (void)fprintf(out, "\nThe load is unknown, since %s.\n",
                      analysis_overstates_load(analysis) ? "the data bit rate is"
                                                         : "no bus can carry these frames in these times");
    }
    if (mean < 0 || peak == 0) {
        return;
    }
    const struct unit_text bin = unit_time_text(earlier_of(load->bin_ns, analysis->duration_ns));
    (void)fprintf(out, "\nLoad: %s%s on average, and %s in the busiest %s\n",
                  analysis_overstates_load(analysis) ? "at most " : "", load_text(analysis, mean).text,
                  load_text(analysis, peak).text, bin.text);
    const size_t impossible = bus_load_impossible_bins(load);
    if (impossible > 0) {
        (void)fprintf(out, "That leaves out %zu span%s of %s with more frames than the bus can carry.\n",
                      impossible, impossible == 1 ? "" : "s", bin.text);
    }
    write_load_steps(out, analysis, analysis_has_rate(analysis) ? analysis->bitrate : peak);
}

static void write_identifier(FILE *out, const struct identifier *item)
{
    static const char *const in_place_of_period[CADENCE_COUNT] = {
        [CADENCE_IRREGULAR] = "-", [CADENCE_BURSTS] = "bursts", [CADENCE_ON_REQUEST] = "on request"};
    const struct rhythm *rhythm = &item->rhythm;
    const enum cadence cadence = identifier_cadence(item);
    (void)fprintf(out, "  %-10s %9" PRIu64, identifier_format(item->id).text, item->count);
    if (cadence == CADENCE_PERIODIC) {
        (void)fprintf(out, " %11s %11s %6" PRIu64 " %12s",
                      unit_format(rhythm_period_ns(rhythm), UNIT_TIME).text,
                      unit_time_text(rhythm->longest_ns - rhythm->shortest_ns).text, rhythm->gaps,
                      rhythm->gaps > 0 ? unit_time_text(rhythm->longest_gap_ns).text : "-");
    } else {
        (void)fprintf(out, " %11s %11s %6s %12s", in_place_of_period[cadence], "-", "-", "-");
    }
    (void)fprintf(out, " %10" PRIu64, item->duplicates);
    if (item->role.name != NULL) {
        (void)fprintf(out, "  %s", item->role.name);
    }
    if (item->role.sender != NULL) {
        (void)fprintf(out, ", from %s", item->role.sender);
    }
    (void)fputc('\n', out);
}

static void write_identifiers(FILE *out, const struct identifiers *identifiers)
{
    if (identifiers->count == 0) {
        return;
    }
    (void)fprintf(out, "\n  %-10s %9s %11s %11s %6s %12s %10s%s\n", "Identifier", "Frames", "Period",
                  "Jitter", "Gaps", "Longest gap", "Duplicates",
                  identifiers->known->dbc != NULL ? "  Message" : "");
    for (size_t i = 0; i < identifiers->count; i++) {
        write_identifier(out, &identifiers->items[i]);
    }
    if (identifiers->frames_left_out > 0) {
        (void)fprintf(out, "  %" PRIu64 " frames of further identifiers are left out.\n",
                      identifiers->frames_left_out);
    }
}

static void write_rate(FILE *out, const struct analysis *analysis)
{
    const struct unit_text rate = unit_format(analysis->bitrate, UNIT_BITRATE);
    if (analysis->rate_origin == RATE_UNKNOWN) {
        (void)fputs("The bit rate is unknown; give --bitrate to see the load as a share, and overloads.\n",
                    out);
    } else if (analysis->rate_origin == RATE_CONTRADICTED) {
        (void)fprintf(
            out,
            "The log holds more frames than %s can carry; check the bit rate, and the unit of its times.\n",
            rate.text);
    } else {
        (void)fprintf(out, "Bit rate %s%s\n", rate.text,
                      analysis->rate_origin == RATE_INFERRED ? " (inferred from back-to-back frames)" : "");
    }
    if (analysis->bitrate > 0 && analysis->apparent_bitrate > 0 &&
        fabs(analysis->apparent_bitrate / analysis->bitrate - 1) > 0.05) {
        (void)fprintf(out, "But back-to-back frames are spaced as at %s.\n",
                      unit_format(analysis->apparent_bitrate, UNIT_BITRATE).text);
    }
    if (analysis_overstates_load(analysis)) {
        (void)fputs("Fast FD data is counted at the nominal rate; give --data-bitrate for the real load.\n",
                    out);
    }
}

static void write_summary(FILE *out, const struct analysis *analysis)
{
    (void)fprintf(out,
                  "\nChannel %s: %" PRIu64 " frames (%" PRIu64 " FD) and %" PRIu64 " error or status rows",
                  analysis->channel, analysis->frames, analysis->fd_frames, analysis->error_rows);
    if (has_times(analysis)) {
        (void)fprintf(out, " in %s\n", unit_time_text(analysis->duration_ns).text);
        write_rate(out, analysis);
    } else {
        (void)fputc('\n', out);
    }
    if (analysis->logger_is_device) {
        (void)fputs("The logger sent the target's own frames, so it is taken for the device.\n", out);
    }
    if (analysis->untimed_rows > 0) {
        (void)fprintf(out, "%" PRIu64 " rows have no time, so they give no periods and no load.\n",
                      analysis->untimed_rows);
    }
    if (analysis->clock.resets > 0) {
        (void)fprintf(
            out, "The logger's clock jumps %" PRIu64 " time%s; the timeline goes on from where it was.\n",
            analysis->clock.resets, analysis->clock.resets == 1 ? "" : "s");
    }
    if (analysis->clock.backward_rows > 0) {
        (void)fprintf(out,
                      "%" PRIu64 " rows are stamped before an earlier one, and are taken to come with it.\n",
                      analysis->clock.backward_rows);
    }
}

void analysis_write_text(FILE *out, const struct buses *buses)
{
    (void)fprintf(out, "Format: %s\n", buses->format);
    if (buses->problems > 0) {
        (void)fprintf(out, "%" PRIu64 " lines could not be read.\n", buses->problems);
    }
    for (size_t i = 0; i < buses->count; i++) {
        const struct analysis *analysis = buses->items[i];
        write_summary(out, analysis);
        write_timeline(out, analysis);
        if (analysis_shows_promises(buses, analysis)) {
            write_promises(out, analysis);
        }
        write_load(out, analysis);
        write_identifiers(out, &analysis->identifiers);
    }
}

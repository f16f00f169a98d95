#include <jansson.h>

#include "report/analysis.h"
#include "report/episode_text.h"
#include "report/promise_rows.h"

enum {
    ANALYSIS_FORMAT = 1,
    LOAD_STEPS = 1000
};

static json_t *seconds(int64_t time_ns)
{
    return json_real((double)time_ns / 1e9);
}

static json_t *share_of(const struct analysis *analysis, double rate)
{
    return analysis_has_rate(analysis) && rate >= 0 ? json_real(rate / analysis->bitrate) : json_null();
}

static json_t *load_json(const struct analysis *analysis)
{
    const struct bus_load *load = &analysis->load;
    const size_t step = load_step_bins(load, LOAD_STEPS);
    json_t *steps = json_array();
    for (size_t first = 0; first < load->bin_count; first += step) {
        const double rate = bus_load_rate(load, first, step);
        json_array_append_new(steps,
                              json_pack("{s:o, s:o?, s:o}", "start", seconds((int64_t)first * load->bin_ns),
                                        "bits_per_second", rate >= 0 ? json_real(rate) : NULL, "load",
                                        share_of(analysis, rate)));
    }
    const double mean = bus_load_mean_rate(load);
    return json_pack("{s:o, s:o, s:o}", "mean", share_of(analysis, mean), "peak",
                     share_of(analysis, mean >= 0 ? bus_load_peak_rate(load) : mean), "over_time", steps);
}

static json_t *identifier_json(const struct identifier *item)
{
    const struct rhythm *rhythm = &item->rhythm;
    const double period_ns = identifier_period_ns(item);
    const bool periodic = period_ns > 0;
    return json_pack("{s:s, s:s?, s:s?, s:I, s:s, s:o?, s:o?, s:o?, s:o?, s:I}", "id",
                     identifier_format(item->id).text, "name", item->role.name, "sender", item->role.sender,
                     "frames", (json_int_t)item->count, "cadence", cadence_names[identifier_cadence(item)],
                     "period", periodic ? json_real(period_ns / 1e9) : NULL, "jitter",
                     periodic ? seconds(rhythm->longest_ns - rhythm->shortest_ns) : NULL, "gaps",
                     periodic ? json_integer((json_int_t)rhythm->gaps) : NULL, "longest_gap",
                     periodic && rhythm->gaps > 0 ? seconds(rhythm->longest_gap_ns) : NULL, "duplicates",
                     (json_int_t)item->duplicates);
}

static json_t *identifiers_json(const struct identifiers *identifiers)
{
    json_t *list = json_array();
    for (size_t i = 0; i < identifiers->count; i++) {
        json_array_append_new(list, identifier_json(&identifiers->items[i]));
    }
    return list;
}

static json_t *episode_json(const struct episode *episode, const struct known *known)
{
    json_t *ids = json_array();
    for (uint32_t i = 0; i < episode->id_count; i++) {
        json_array_append_new(ids, json_string(identifier_format(episode->ids[i]).text));
    }
    const struct reported_counters *reported = &episode->reported;
    return json_pack("{s:s, s:o, s:o, s:b, s:o?, s:b, s:b, s:b, s:I, s:o, s:s?, s:o?, s:o?, s:o?, s:s}",
                     "kind", episode_names[episode->kind], "start", seconds(episode->start_ns), "duration",
                     seconds(episode->end_ns - episode->start_ns), "timed", !episode->is_untimed, "line",
                     episode->line > 0 ? json_integer((json_int_t)episode->line) : NULL, "ended",
                     !episode->is_open, "inferred", episode->is_inferred, "logger", episode->of_logger,
                     "count", (json_int_t)episode->count, "ids", ids, "sender",
                     episode_sender(episode, known), "inferred_tec",
                     episode->tec > 0 ? json_integer(episode->tec) : NULL, "reported_tec",
                     reported->are_known ? json_integer(reported->tec) : NULL, "reported_rec",
                     reported->are_known ? json_integer(reported->rec) : NULL, "text",
                     episode_describe(episode, known).text);
}

static json_t *promises_json(const struct promises *promises)
{
    struct arena arena = {NULL};
    const struct promise_rows rows = promise_rows_make(&arena, promises);
    json_t *list = json_array();
    for (size_t i = 0; i < rows.count; i++) {
        const struct tally *tally = rows.items[i].tally;
        json_array_append_new(list,
                              json_pack("{s:s, s:s, s:I, s:I, s:I, s:s}", "key", rows.items[i].key,
                                        "standing", standing_names[tally_standing(tally)], "checked",
                                        (json_int_t)tally->checked, "broken", (json_int_t)tally->broken,
                                        "excused", (json_int_t)tally->excused, "text", rows.items[i].text));
    }
    arena_release(&arena);
    return list;
}

static json_t *bus_json(const struct buses *buses, const struct analysis *analysis)
{
    json_t *episodes = json_array();
    for (size_t i = 0; i < analysis->episodes.count; i++) {
        json_array_append_new(episodes, episode_json(&analysis->episodes.items[i], analysis->known));
    }
    return json_pack(
        "{s:s, s:o?, s:b, s:o, s:o, s:I, s:I, s:I, s:I, s:I, s:o, s:I, s:o, s:o, s:I, s:I, s:o?}", "name",
        analysis->channel, "bitrate", analysis_has_rate(analysis) ? json_real(analysis->bitrate) : NULL,
        "bitrate_inferred", analysis->rate_origin == RATE_INFERRED, "start",
        seconds(analysis->clock.start_ns), "duration", seconds(analysis->duration_ns), "frames",
        (json_int_t)analysis->frames, "fd_frames", (json_int_t)analysis->fd_frames, "error_rows",
        (json_int_t)analysis->error_rows, "untimed_rows", (json_int_t)analysis->untimed_rows, "backward_rows",
        (json_int_t)analysis->clock.backward_rows, "episodes", episodes, "episodes_left_out",
        (json_int_t)analysis->episodes.left_out, "load", load_json(analysis), "identifiers",
        identifiers_json(&analysis->identifiers), "frames_left_out",
        (json_int_t)analysis->identifiers.frames_left_out, "clock_resets", (json_int_t)analysis->clock.resets,
        "promises", analysis_shows_promises(buses, analysis) ? promises_json(&analysis->promises) : NULL);
}

bool analysis_write_json(FILE *out, const struct buses *buses)
{
    json_t *channels = json_array();
    for (size_t i = 0; i < buses->count; i++) {
        json_array_append_new(channels, bus_json(buses, buses->items[i]));
    }
    json_t *root =
        json_pack("{s:i, s:s, s:I, s:o}", "format", ANALYSIS_FORMAT, "source_format", buses->format,
                  "unreadable_lines", (json_int_t)buses->problems, "channels", channels);
    const bool written = root != NULL &&
                         json_dumpf(root, out, JSON_INDENT(2) | JSON_REAL_PRECISION(16)) == 0 &&
                         fputc('\n', out) != EOF;
    json_decref(root);
    return written;
}

#include "report/json_trace.h"

#include <math.h>
#include <string.h>

#include "dbc/names.h"

static json_int_t microseconds(int64_t time_ns)
{
    return llround((double)time_ns / 1e3);
}

static json_t *faults_of(const struct digest *digest)
{
    json_t *list = json_array();
    for (size_t i = 0; i < digest->fault_count; i++) {
        const struct digest_fault *fault = &digest->faults[i];
        json_array_append_new(list,
                              json_pack("{ss sI sI sI}", "name", fault->span.name, "from_us",
                                        microseconds(fault->span.from_ns), "to_us",
                                        microseconds(fault->span.to_ns), "count", (json_int_t)fault->count));
    }
    return list;
}

/* Rows, not objects: this is the longest list, and names would triple it. */
static json_t *polls_of(const struct digest *digest)
{
    json_t *list = json_array();
    for (size_t i = 0; i < digest->poll_count; i++) {
        const struct digest_polls *polls = &digest->polls[i];
        json_array_append_new(list, json_pack(polls->has_counters ? "[IIIi iiii]" : "[IIIi]",
                                              microseconds(polls->from_ns), microseconds(polls->to_ns),
                                              (json_int_t)polls->count, polls->states, polls->tec_min,
                                              polls->tec_max, polls->rec_min, polls->rec_max));
    }
    return list;
}

static json_t *load_of(const struct digest *digest)
{
    json_t *list = json_array();
    for (size_t i = 0; i < digest->load_count; i++) {
        json_array_append_new(list, json_real(round((double)digest->load[i] * 1e4) / 100));
    }
    return list;
}

static json_t *spacings_of(const struct digest *digest)
{
    json_t *list = json_array();
    for (size_t i = 0; i < digest->spacing_count; i++) {
        const struct digest_spacing *spacing = &digest->spacings[i];
        json_t *bins = json_array();
        for (size_t j = 0; j < DIGEST_SPACING_BINS; j++) {
            json_array_append_new(bins, json_integer(spacing->bins[j]));
        }
        const struct frame_text frame = frame_format(&(struct frame){.id = spacing->id});
        json_array_append_new(
            list, json_pack("{ss% ss* sI sI sb sb so}", "id", frame.text, strcspn(frame.text, "#"), "name",
                            dbc_name_of(digest->dbc, spacing->id), "min_us", microseconds(spacing->min_ns),
                            "max_us", microseconds(spacing->max_ns), "logarithmic", spacing->logarithmic,
                            "hardware_stamps", spacing->hardware_stamps, "counts", bins));
    }
    return list;
}

static json_t *frames_of(const struct digest *digest)
{
    static const char *const kinds[] = {[SEEN_RECEIVED] = "received",
                                        [SEEN_ECHO] = "sent",
                                        [SEEN_ERROR] = "error",
                                        [SEEN_REQUEST] = "request",
                                        [SEEN_KEEP_ALIVE] = "upkeep"};
    json_t *list = json_array();
    for (size_t i = 0; i < digest->row_count; i++) {
        const struct digest_row *row = &digest->rows[i];
        json_array_append_new(list,
                              json_pack("{sI ss ss ss* sI sI}", "at_us", microseconds(row->at_ns), "kind",
                                        kinds[row->kind], "frame", frame_format(&row->frame).text, "name",
                                        dbc_name_of(digest->dbc, row->frame.id), "count",
                                        (json_int_t)row->count, "left_out", (json_int_t)row->left_out));
    }
    return list;
}

json_t *json_trace(const struct digest *digest, bool with_frames)
{
    return json_pack("{sI sI sI so so so so so*}", "duration_us", microseconds(digest->duration_ns),
                     "verdict_us", microseconds(digest->verdict_ns), "dropped", (json_int_t)digest->dropped,
                     "faults", faults_of(digest), "polls", polls_of(digest), "load", load_of(digest),
                     "spacings", spacings_of(digest), "frames", with_frames ? frames_of(digest) : NULL);
}

#include "capture/capture.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "capture/decoder.h"
#include "capture/search.h"

enum {
    BUFFERED_EDGES = 8 * DECODER_LOOK_AHEAD_EDGES
};

struct capture {
    struct log_input *input;
    const struct signal_reader *reader;
    FILE *file;
    void *state; /* the reader's */
    struct signals signals;
    struct search_result found;
    struct decoder decoder;
    bool has_started, has_failed;
    struct error failure; /* told once the edges before it are decoded */
    uint64_t counts[BUS_EVENT_KINDS];
    struct changes changes;
    struct edges edges;
    int64_t at_ns[BUFFERED_EDGES];
};

static bool copy_source(struct source *source, FILE *file)
{
    char block[16384];
    for (size_t size = 0; (size = source_read(source, block, sizeof block)) > 0;) {
        if (fwrite(block, 1, size, file) != size) {
            return false;
        }
    }
    return fflush(file) == 0;
}

static bool open_file(struct capture *capture, struct error *error)
{
    const struct log_input *input = capture->input;
    if (input->path != NULL) {
        capture->file = fopen(input->path, "re");
        return capture->file != NULL ||
               error_set(error, "%s: cannot read: %s; check the path", input->name, strerror(errno));
    }
    capture->file = tmpfile();
    if (capture->file == NULL || !copy_source(input->source, capture->file)) {
        return error_set(error, "%s: cannot keep a temporary copy: %s; save the capture, and name the file",
                         input->name, strerror(errno));
    }
    const char *failure = source_failure(input->source);
    return failure == NULL || error_set(error, "%s: cannot read: %s", input->name, failure);
}

static bool restart_reader(struct capture *capture, struct error *error)
{
    if (capture->state != NULL) {
        capture->reader->close(capture->state);
    }
    rewind(capture->file);
    capture->signals =
        (struct signals){.file_name = capture->input->name, .wanted = capture->input->options.channel};
    capture->state = capture->reader->open(capture->file, &capture->signals, error);
    for (size_t i = 0; i < MOST_SIGNALS; i++) {
        text_make_printable(capture->signals.names[i]);
    }
    return capture->state != NULL;
}

static void list_signals(const struct signals *signals, uint64_t set, char *text, size_t size)
{
    text[0] = '\0';
    for (size_t i = 0; i < MOST_SIGNALS; i++) {
        if ((set >> i & 1U) != 0 && signals->names[i][0] != '\0') {
            text_append(text, size, "%s%s", text[0] != '\0' ? ", " : "", signals->names[i]);
        }
    }
}

static bool find_bus(struct capture *capture, struct error *error)
{
    const struct signals *signals = &capture->signals;
    const struct log_options *options = &capture->input->options;
    const struct search_result *found = &capture->found;
    char names[512];
    if (signals->watched == 0) {
        list_signals(signals, UINT64_MAX, names, sizeof names);
        return names[0] == '\0' ? error_set(error, "%s: it has no signal of one bit; capture a CAN RX pin",
                                            signals->file_name)
                                : error_set(error, "%s: no signal is called \"%.64s\"; use one of: %s",
                                            signals->file_name, options->channel, names);
    }
    if (!search_bus(capture->reader, capture->state, signals, options->bitrate, options->data_bitrate,
                    &capture->found, error)) {
        return false;
    }
    const bool is_only_one = (found->moving & (found->moving - 1)) == 0;
    if (found->line.evidence >= (is_only_one ? EVIDENCE_GIVEN_RATE : EVIDENCE_PULSES) ||
        (found->moving == 0 && (!signals->has_more || signals->wanted != NULL))) {
        return true;
    }
    list_signals(signals, found->moving, names, sizeof names);
    return error_set(
        error,
        "%s: found no CAN frame on the signals that move (%s)%s; give --channel and --bitrate, or "
        "capture at least 4 samples a bit",
        signals->file_name, names, signals->has_more ? " among the first 64" : "");
}

static void close_capture(void *state)
{
    struct capture *capture = state;
    if (capture->state != NULL) {
        capture->reader->close(capture->state);
    }
    if (capture->file != NULL) {
        (void)fclose(capture->file);
    }
    free(capture);
}

static void *open_capture(struct log_input *input, const struct signal_reader *reader, struct error *error)
{
    struct capture *capture = calloc(1, sizeof *capture);
    if (capture == NULL) {
        error_set(error, "%s: out of memory", input->name);
        return NULL;
    }
    capture->input = input;
    capture->reader = reader;
    if (!open_file(capture, error) || !restart_reader(capture, error) || !find_bus(capture, error) ||
        !restart_reader(capture, error)) {
        close_capture(capture);
        return NULL;
    }
    const struct bus_line *line = &capture->found.line;
    capture->signals.watched &= UINT64_C(1) << line->signal;
    capture->edges = (struct edges){.at_ns = capture->at_ns, .is_final = line->evidence == EVIDENCE_NONE};
    input->facts.is_capture = true;
    input->facts.bitrate = line->evidence != EVIDENCE_NONE ? line->bitrate : input->options.bitrate;
    if (capture->found.better_rate > 0) {
        log_report(input, 0,
                   "no frame has a good CRC at %.0f bit/s, but some do at %.0f; give that as --bitrate",
                   line->bitrate, capture->found.better_rate);
    }
    return capture;
}

static void add_changes(struct capture *capture)
{
    const struct bus_line *line = &capture->found.line;
    if (!capture->has_started && capture->changes.count > 0) {
        capture->has_started = true;
        capture->decoder = decoder_create(line->bitrate, capture->input->options.data_bitrate,
                                          capture->changes.items[0].time_ns);
    }
    for (size_t i = 0; i < capture->changes.count; i++) {
        const struct change *change = &capture->changes.items[i];
        const bool is_dominant = (change->levels != 0) == line->is_inverted;
        if (is_dominant == (capture->edges.count % 2 == 0)) {
            capture->at_ns[capture->edges.count++] = change->time_ns;
        }
    }
}

static void refill(struct capture *capture)
{
    struct edges *edges = &capture->edges;
    const size_t used =
        capture->decoder.next_edge <= edges->count ? capture->decoder.next_edge : edges->count - 1;
    edges->count -= used;
    memmove(capture->at_ns, &capture->at_ns[used], edges->count * sizeof capture->at_ns[0]);
    capture->decoder.next_edge -= used;
    while (!edges->is_final && edges->count + CHANGES_PER_READ <= BUFFERED_EDGES) {
        capture->has_failed = !capture->reader->read(capture->state, &capture->changes, &capture->failure);
        edges->is_final = capture->has_failed || capture->changes.count == 0;
        add_changes(capture);
    }
    edges->end_ns = capture->signals.end_ns;
}

static enum log_step finish(struct capture *capture, struct error *error)
{
    if (capture->has_failed) {
        *error = capture->failure;
        return LOG_FAILED;
    }
    if (capture->signals.is_cut_off) {
        capture->input->facts.is_cut_off = true;
        log_report(capture->input, 0, "the file is cut off after %.6f s",
                   (double)capture->signals.end_ns / 1e9);
    }
    return LOG_END;
}

enum log_step capture_next_event(void *state, struct bus_event *event, struct error *error)
{
    struct capture *capture = state;
    while (!decoder_next(&capture->decoder, &capture->edges, event)) {
        if (capture->edges.is_final) {
            return finish(capture, error);
        }
        refill(capture);
    }
    capture->counts[event->kind]++;
    if (event->kind == BUS_UNREADABLE) {
        log_report(capture->input, 0,
                   "the frame at %.6f s cannot be read, though no node flagged it; check the bit rates, or "
                   "sample faster",
                   (double)event->row.time_ns / 1e9);
    }
    return LOG_ROW;
}

static enum log_step next_row(void *state, struct log_row *row, struct error *error)
{
    struct bus_event event;
    enum log_step step = LOG_ROW;
    do {
        step = capture_next_event(state, &event, error);
    } while (step == LOG_ROW && !bus_event_row(&event, row));
    return step;
}

struct capture_summary capture_summarise(const void *state)
{
    const struct capture *capture = state;
    const struct bus_line *line = &capture->found.line;
    struct capture_summary summary = {
        .signal = line->evidence != EVIDENCE_NONE ? capture->signals.names[line->signal] : NULL,
        .is_inverted = line->is_inverted,
        .is_confirmed = capture->counts[BUS_FRAME] + capture->counts[BUS_NO_ACK] > 0,
        .bitrate = line->bitrate,
        .end_ns = capture->signals.end_ns,
        .data_bitrate = capture->decoder.data_bit_ns > 0 ? 1e9 / capture->decoder.data_bit_ns : 0};
    list_signals(&capture->signals, capture->found.carrying & ~(UINT64_C(1) << line->signal),
                 summary.other_buses, sizeof summary.other_buses);
    memcpy(summary.counts, capture->counts, sizeof summary.counts);
    return summary;
}

static bool is_zip(struct span head)
{
    return head.size >= 4 && memcmp(head.bytes, "PK\3\4", 4) == 0;
}

static bool is_vcd(struct span head)
{
    static const char *const openings[] = {"$date", "$version", "$timescale", "$comment", "$scope", "$var"};
    const char *text = head.bytes;
    if (strncmp(text, "META ", 5) == 0) {
        text += strcspn(text, "\n");
    }
    text += strspn(text, " \t\r\n");
    for (size_t i = 0; i < COUNT_OF(openings); i++) {
        if (strncmp(text, openings[i], strlen(openings[i])) == 0) {
            return true;
        }
    }
    return false;
}

static void *open_sigrok(struct log_input *input, struct error *error)
{
    return open_capture(input, &sigrok_reader, error);
}

static void *open_vcd(struct log_input *input, struct error *error)
{
    return open_capture(input, &vcd_reader, error);
}

static const struct stream_format sigrok_stream = {is_zip, open_sigrok, next_row, close_capture};
static const struct stream_format vcd_stream = {is_vcd, open_vcd, next_row, close_capture};

const struct log_format sigrok_format = {.name = "sigrok session", .stream = &sigrok_stream};
const struct log_format vcd_format = {.name = "VCD", .stream = &vcd_stream};

const struct log_format *const capture_formats[] = {&sigrok_format, &vcd_format, NULL};

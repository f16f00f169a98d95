/* One of the bench's simulated adapter channels. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "rig/adapter.h"
#include "rig/bench/bench.h"

struct bench_adapter {
    struct adapter adapter;
    struct bench *bench;
    uint32_t channel;
    struct timing_limits limits, data_limits;
    bool up;
    bool has_stamps, has_dated_stamps;
    uint64_t echoes_expected; /* what the inbox will count once every frame taken since link-up is echoed */
};

static bool explain_refusal(struct bench_adapter *self, struct error *error)
{
    return self->bench->refused && strcmp(self->bench->fields, "timed out") == 0 &&
           adapter_note_hang(&self->adapter, error);
}

static bool set_data_timing(struct bench_adapter *self, const struct adapter_setup *setup,
                            struct error *error)
{
    struct bit_timing timing;
    if (!timing_choose(&self->data_limits, setup->data_bitrate, setup->data_sample_point, &timing)) {
        return error_set(error, "%s cannot run its data phase at %.0f bit/s", self->adapter.config->interface,
                         setup->data_bitrate);
    }
    self->adapter.data_bitrate = timing_bitrate(&timing);
    return bench_ask(self->bench, error, "data-timing %u %u %u %u %u", self->channel, timing.prescaler,
                     timing.tseg1, timing.tseg2, timing.sjw);
}

static bool configure(struct adapter *adapter, const struct adapter_setup *setup, struct error *error)
{
    struct bench_adapter *self = (struct bench_adapter *)adapter;
    struct bit_timing timing;
    if (!timing_choose(&self->limits, setup->bitrate, setup->sample_point, &timing)) {
        return error_set(error, "%s cannot run at %.0f bit/s", adapter->config->interface, setup->bitrate);
    }
    char modes[48] = "";
    text_append(modes, sizeof modes, "%s%s%s%s", setup->listen_only ? ",listen-only" : "",
                setup->one_shot ? ",one-shot" : "", setup->bus_errors ? ",bus-errors" : "",
                setup->data_bitrate > 0 ? ",fd" : "");
    adapter->is_hung = false;
    if (self->up && !bench_ask(self->bench, error, "down %u", self->channel)) {
        return explain_refusal(self, error);
    }
    self->up = false;
    if (setup->data_bitrate > 0 && !set_data_timing(self, setup, error)) {
        return false;
    }
    adapter->down_stamp_ns = self->has_dated_stamps ? self->bench->now_ns : 0;
    adapter->bitrate = timing_bitrate(&timing);
    self->up = bench_ask(self->bench, error, "up %u %u %u %u %u %s", self->channel, timing.prescaler,
                         timing.tseg1, timing.tseg2, timing.sjw, modes[0] != '\0' ? modes + 1 : "-");
    self->echoes_expected = self->bench->inboxes[self->channel].echoes;
    return self->up || explain_refusal(self, error);
}

/* A frame that never gets its echo only makes this more cautious. */
static bool surely_has_room(const struct bench_adapter *self)
{
    const uint32_t room = self->adapter.queue.host_frames + self->adapter.queue.slots;
    return self->up && self->echoes_expected - self->bench->inboxes[self->channel].echoes < room;
}

static bool send_frames(struct adapter *adapter, const struct frame *frames, size_t count, size_t *taken,
                        struct error *error)
{
    struct bench_adapter *self = (struct bench_adapter *)adapter;
    for (*taken = 0; *taken < count; ++*taken) {
        const struct frame *frame = &frames[*taken];
        const struct frame_text text = frame_format_data(frame);
        const bool is_fd = (frame->flags & FRAME_FD) != 0;
        const char flags[] = {' ', (char)('0' + frame_flags_for_linux(frame)), '\0'};
        const int digits = (int)frame_bytes(frame) * 2;
        if (!(surely_has_room(self) ? bench_post : bench_ask)(
                self->bench, error, "%s %u %" PRIX32 " %u %.*s%s", is_fd ? "send-fd" : "send", self->channel,
                frame->id, frame->dlc, digits > 0 ? digits : 1, digits > 0 ? text.text : "-",
                is_fd ? flags : "")) {
            return self->bench->refused && strcmp(self->bench->fields, "busy") == 0;
        }
        self->echoes_expected++;
    }
    return true;
}

static bool receive(struct adapter *adapter, struct seen_frame seen[ADAPTER_BATCH], size_t *count,
                    struct error *error)
{
    (void)error;
    struct bench_adapter *self = (struct bench_adapter *)adapter;
    struct bench_inbox *inbox = &self->bench->inboxes[self->channel];
    for (*count = 0; *count < ADAPTER_BATCH && inbox->next < inbox->record.frame_count; ++*count) {
        struct seen_frame *next = &seen[*count];
        *next = inbox->record.frames[inbox->next++];
        next->hardware_stamp = self->has_stamps;
        next->stamp_ns = self->has_stamps ? next->stamp_ns : next->host_ns;
    }
    if (inbox->next == inbox->record.frame_count) {
        inbox->next = inbox->record.frame_count = 0;
    }
    return true;
}

static bool read_status(struct adapter *adapter, struct adapter_status *status, struct error *error)
{
    struct bench_adapter *self = (struct bench_adapter *)adapter;
    if (!bench_ask(self->bench, error, "state %u", self->channel)) {
        return false;
    }
    const char *fields = self->bench->fields;
    char *counters = strchr(fields, ' ');
    *status = (struct adapter_status){.state = STATE_ACTIVE, .has_counters = counters != NULL};
    status->warning = strncmp(fields, "warning", strlen("warning")) == 0;
    for (enum node_state state = 0; state < STATE_COUNT; state++) {
        if (strncmp(fields, node_state_names[state], strlen(node_state_names[state])) == 0) {
            status->state = state;
        }
    }
    if (counters != NULL) {
        status->tec = (uint32_t)strtoul(counters, &counters, 10);
        status->rec = (uint32_t)strtoul(counters, &counters, 10);
    }
    return true;
}

static bool restart(struct adapter *adapter)
{
    struct bench_adapter *self = (struct bench_adapter *)adapter;
    struct error ignored;
    return bench_ask(self->bench, &ignored, "restart %u", self->channel);
}

static void close_adapter(struct adapter *adapter)
{
    struct bench_adapter *self = (struct bench_adapter *)adapter;
    struct error ignored;
    (void)bench_ask(self->bench, &ignored, "down %u", self->channel);
}

/* Returns what follows them. */
static const char *read_limits(const char *text, struct timing_limits *limits)
{
    uint32_t *const numbers[] = {&limits->clock_hz,      &limits->tseg1_min,    &limits->tseg1_max,
                                 &limits->tseg2_min,     &limits->tseg2_max,    &limits->sjw_max,
                                 &limits->prescaler_min, &limits->prescaler_max};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        char *end = NULL;
        *numbers[i] = (uint32_t)strtoul(text, &end, 10);
        text = end;
    }
    return text;
}

struct adapter *bench_adapter_open(struct arena *arena, const struct adapter_config *config,
                                   struct adapter_setting setting, struct error *error)
{
    static const struct adapter_ops ops = {configure,   send_frames, receive,
                                           read_status, restart,     close_adapter};
    struct bench *bench = setting.bench;
    if (!bench_ask(bench, error, "info %u", config->bench_channel)) {
        return NULL;
    }
    struct bench_adapter *self = arena_array(arena, 1, sizeof *self);
    *self = (struct bench_adapter){.adapter = {.ops = &ops,
                                               .config = config,
                                               .model = "bench",
                                               .queue = CANDLELIGHT_QUEUE,
                                               .descriptor = -1},
                                   .bench = bench,
                                   .channel = config->bench_channel};
    const char *rest = read_limits(arena_text(arena, bench->fields), &self->limits);
    self->adapter.abilities = ABLE(SET_TIMING) | ABLE(ADAPTER_STATE) | ABLE(RAW_DLC) |
                              (strstr(rest, "early-echo") == NULL ? ABLE(PACED_ECHO) : 0) |
                              (strstr(rest, "no-error-reports") == NULL ? ABLE(ERROR_REPORTS) : 0) |
                              (strstr(rest, "losses") != NULL ? ABLE(LOSS_REPORTS) : 0) |
                              (strstr(rest, "listen-only") != NULL ? ABLE(LISTEN_ONLY) : 0) |
                              (strstr(rest, "one-shot") != NULL ? ABLE(ONE_SHOT) : 0) |
                              (strstr(rest, "bus-errors") != NULL ? ABLE(BUS_ERRORS) : 0) |
                              (strstr(rest, "counters") != NULL ? ABLE(ADAPTER_COUNTERS) : 0);
    self->adapter.echoes_early = strstr(rest, "early-echo") != NULL;
    self->has_stamps = strstr(rest, "stamps") != NULL;
    self->has_dated_stamps = strstr(rest, "dated-stamps") != NULL;
    if (strstr(rest, ",fd") != NULL) {
        if (!bench_ask(bench, error, "data-info %u", config->bench_channel)) {
            return NULL;
        }
        (void)read_limits(bench->fields, &self->data_limits);
        self->data_limits.is_for_data = true;
        self->adapter.abilities |= ABLE(FD);
    }
    return &self->adapter;
}

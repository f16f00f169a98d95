/* A libFuzzer target: any rows at any times give an analysis that can be written, and no impossible figure.
 */
#include "fuzz/log_checks.h"
#include "report/analysis.h"

struct record {
    uint8_t kind, delay, flags;
    uint8_t data[CLASSIC_MAX_BYTES];
};

static const struct periodic_frame sends[] = {
    {.id = 0x181, .every_ns = 10 * MILLISECOND_NS, .counter = {.mask = 0xFF, .step = 1, .modulo = 256}},
    {.id = 0x70A,
     .every_ns = MILLISECOND_NS,
     .extra_frames = 2,
     .has_length = true,
     .checksum.present = true}};

static const struct answer_rule answers[] = {
    {.to = 0x60A, .with = 0x58A, .echo = true, .within_ns = MILLISECOND_NS},
    {.to = 0x7E0, .with = 0x7E8, .extra_frames = 2, .has_flow_control = true}};

static const struct known known = {.has_device = true,
                                   .device = {.sends = sends,
                                              .send_count = COUNT_OF(sends),
                                              .answers = answers,
                                              .answer_count = COUNT_OF(answers),
                                              .recovery_within_ns = MILLISECOND_NS,
                                              .max_load = 0.5}};

static struct log_row row_of(const struct record *record, int64_t time_ns)
{
    static const uint32_t ids[] = {0x181,      0x70A,      0x60A,      0x58A,      0x7E0,      0x7E8,
                                   0x08A,      0x000,      0x333,      0x40000333, 0x98EEFF80, 0x20000088,
                                   0x200000A0, 0x20000204, 0x20000040, 0x20000100};
    struct log_row row = {.time_ns = time_ns,
                          .flags = record->flags & (LOG_SENT | LOG_UNTIMED),
                          .frame = {.id = ids[record->kind % COUNT_OF(ids)], .dlc = record->kind >> 4}};
    memcpy(row.frame.data, record->data, frame_bytes(&row.frame));
    return row;
}

static void check_figures(const struct analysis *analysis)
{
    for (size_t i = 0; i < analysis->episodes.count; i++) {
        const struct episode *episode = &analysis->episodes.items[i];
        require(episode->start_ns >= 0 && episode->end_ns >= episode->start_ns && episode->load <= 1);
    }
    require(bus_load_peak_rate(&analysis->load) <= analysis->load.capacity);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buses buses = {.count = 1, .known = &known, .format = "fuzzed"};
    buses.items[0] =
        analysis_create("can0", (struct bus_setting){(double)(size % 2) * 500e3, 0, size % 3 == 0, &known});
    int64_t time_ns = 0;
    for (size_t at = 0; at + sizeof(struct record) <= size; at += sizeof(struct record)) {
        struct record record;
        memcpy(&record, data + at, sizeof record);
        for (uint32_t repeat = 0; repeat <= record.flags >> 2U; repeat++) {
            time_ns += (int64_t)(record.delay & 0x7U) << (record.delay >> 3U) << 6U;
            const struct log_row row = row_of(&record, time_ns);
            analysis_add(buses.items[0], &row);
        }
    }
    analysis_finish(buses.items[0]);
    check_figures(buses.items[0]);
    FILE *out = fopen("/dev/null", "we");
    require(out != NULL && analysis_write_json(out, &buses));
    analysis_write_text(out, &buses);
    (void)fclose(out);
    buses_release(&buses);
    return 0;
}

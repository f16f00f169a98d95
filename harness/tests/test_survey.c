/* What discovery concludes from frames and from filter registers. */
#include "measure/survey.h"
#include "rig/chip_filters.h"
#include "support.h"

enum {
    WATCH_MS = 7000
};

/* Fills in the frame that is due at a millisecond, if one is. */
typedef bool sender(uint32_t ms, struct frame *frame);

static struct periodic_frame survey(sender *send)
{
    struct record record = {0};
    for (uint32_t ms = 0; ms < WATCH_MS; ms++) {
        const int64_t at_ns = ms * INT64_C(999900);
        struct seen_frame seen = {.host_ns = at_ns, .stamp_ns = at_ns, .frame = {.id = 0x100, .dlc = 8}};
        if (send(ms, &seen.frame)) {
            record_add_frame(&record, &seen);
        }
    }
    size_t count = 0;
    const struct surveyed_frame *frames =
        survey_frames(&test_arena, &record, WATCH_MS * MILLISECOND_NS, &count);
    record_clear(&record);
    assert_int_equal(count, 1);
    return frames[0].message;
}

static bool send_pairs(uint32_t ms, struct frame *frame)
{
    frame->data[7] = (uint8_t)(0x80 | ms / 200 % 32);
    return ms % 200 < 2;
}

static bool send_uneven_bursts(uint32_t ms, struct frame *frame)
{
    (void)frame;
    return ms % 200 < (ms / 200 == 9 ? 3U : 2U);
}

static bool send_until_halfway(uint32_t ms, struct frame *frame)
{
    (void)frame;
    return ms % 100 == 0 && ms < WATCH_MS / 2;
}

static void only_a_lasting_schedule_is_periodic(void **state)
{
    (void)state;
    const struct periodic_frame pairs = survey(send_pairs);
    assert_true(pairs.every_ns == 200 * MILLISECOND_NS && pairs.extra_frames == 1);
    assert_true(pairs.counter.byte == 7 && pairs.counter.shift == 0 && pairs.counter.modulo == 32);
    assert_int_equal(survey(send_uneven_bursts).every_ns, 0);
    assert_int_equal(survey(send_until_halfway).every_ns, 0);
}

static bool send_uptime(uint32_t ms, struct frame *frame)
{
    frame->data[0] = (uint8_t)(ms / 250);
    return ms % 250 == 0;
}

/* Bits 4 to 2 of this clock rise by one with each frame. */
static bool send_milliseconds(uint32_t ms, struct frame *frame)
{
    frame->data[0] = (uint8_t)ms;
    return ms % 100 == 0;
}

static bool send_copied_counter(uint32_t ms, struct frame *frame)
{
    frame->data[1] = frame->data[7] = (uint8_t)(ms / 10);
    return ms % 10 == 0;
}

static bool send_protected(uint32_t ms, struct frame *frame)
{
    frame->data[1] = (uint8_t)(ms / 20 % 15 << 4 | 3);
    frame->data[2] = 0x55;
    frame->data[0] = (uint8_t)(frame->data[1] + frame->data[2]);
    return ms % 20 == 0;
}

static void a_clock_is_no_counter_and_a_copy_no_checksum(void **state)
{
    (void)state;
    const struct periodic_frame uptime = survey(send_uptime);
    assert_true(uptime.every_ns == 250 * MILLISECOND_NS && uptime.counter.mask == 0);
    assert_int_equal(survey(send_milliseconds).counter.mask, 0);
    const struct periodic_frame copied = survey(send_copied_counter);
    assert_true(copied.counter.byte == 1 && copied.counter.modulo == 256 && !copied.checksum.present);
    const struct periodic_frame both = survey(send_protected);
    assert_true(both.checksum.present && both.checksum.kind == CHECKSUM_SUM && both.checksum.byte == 0);
    assert_true(both.counter.byte == 1 && both.counter.shift == 4 && both.counter.modulo == 15);
}

/* Banks 0 to 3 are a 16-bit list, a 16-bit mask, a 32-bit list and a 32-bit mask. Bank 4 is open, and off. */
static bool read_filter_registers(struct probe *probe, uint32_t address, uint32_t size_bytes, uint32_t *items,
                                  size_t count, struct error *error)
{
    static const uint32_t words[32] = {[1] = 0x05,
                                       [3] = 0x1C,
                                       [7] = 0x0F,
                                       [16] = 0x621U << 21 | 0x03F << 5,
                                       0x111U << 21 | 0x10U << 16 | 0x222 << 5,
                                       [18] = 0xFE18U << 16 | 0x300 << 5,
                                       0xFFFFU << 16 | 0x400 << 5,
                                       [20] = 0x18DA10F1U << 3 | 4,
                                       0x555U << 21,
                                       [22] = 0x00EA8000U << 3 | 4,
                                       0x03FFFF00U << 3 | 4};
    (void)probe;
    (void)error;
    assert_true(size_bytes == 4 && count == 1);
    *items = words[address / 4];
    return true;
}

static void each_kind_of_filter_bank_is_understood(void **state)
{
    (void)state;
    static const uint32_t passed[] = {
        0x621, 0x03F, 0x222, 0x30F, 0x400, 0x555, FRAME_EXTENDED | 0x18DA10F1, FRAME_EXTENDED | 0x18EA80F9};
    static const uint32_t dropped[] = {0x111,
                                       0x620,
                                       0x310,
                                       0x000,
                                       FRAME_EXTENDED | 0x621U << 18,
                                       FRAME_EXTENDED | 0x18EA81F9,
                                       FRAME_EXTENDED | 0x555};
    const struct probe_ops ops = {.read = read_filter_registers};
    const struct can_instance instance = {.controller.filter_banks = {.layout = FILTERS_BXCAN, .count = 5}};
    const struct target target = {.board.instances = &instance};
    struct filters filters;
    struct error error;
    assert_true(chip_read_filters(&(struct chip){.probe = &(struct probe){.ops = &ops}, .target = &target},
                                  &filters, &error));
    for (size_t i = 0; i < COUNT_OF(passed); i++) {
        assert_true(filters_may_pass(&filters, passed[i]));
    }
    for (size_t i = 0; i < COUNT_OF(dropped); i++) {
        assert_false(filters_may_pass(&filters, dropped[i]));
    }
    assert_false(filters_are_open(&filters, 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_lasting_schedule_is_periodic),
        cmocka_unit_test(a_clock_is_no_counter_and_a_copy_no_checksum),
        cmocka_unit_test(each_kind_of_filter_bank_is_understood),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

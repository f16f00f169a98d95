/* CAN FD without a rig: frames as text and as bits, the keys of targets and steps, timing, and netlink. */
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <math.h>
#include <string.h>

#include "base/random.h"
#include "can/iso_tp.h"
#include "can/payload.h"
#include "can/wire.h"
#include "capture/decoder.h"
#include "rig/socketcan/link_fd.h"
#include "support.h"

static struct frame parsed(const char *text)
{
    struct frame frame;
    struct error error;
    assert_true(frame_parse(text, &frame, &error));
    return frame;
}

static void frames_are_read_as_can_utils_writes_them(void **state)
{
    (void)state;
    static const char *const same[][2] = {
        {"123##1DEADBEEF", "123##1DEADBEEF"},
        {"12345678##0", "12345678##0"},
        {"123##3.11.22", "123##31122"},
        {"123##5AA", "123##1AA"},
        {"123##1112233445566778899", "123##1112233445566778899000000"},
    };
    for (size_t i = 0; i < COUNT_OF(same); i++) {
        const struct frame frame = parsed(same[i][0]);
        assert_string_equal(frame_format(&frame).text, same[i][1]);
    }
    struct frame frame = {.id = FRAME_EXTENDED | 1, .dlc = LARGEST_DLC, .flags = FRAME_FD};
    payload_number(&frame, 7);
    const struct frame_text text = frame_format(&frame);
    const struct frame again = parsed(text.text);
    assert_true(frame_equal(&frame, &again));

    const char *const wrong[] = {"123##",
                                 "123##R",
                                 "123##8AA",
                                 "123##1A",
                                 "123##11122334455667788_C",
                                 arena_format(&test_arena, "%s00", text.text)};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        struct error error;
        assert_false(frame_parse(wrong[i], &frame, &error));
    }
}

/* The decoder is checked against real captures, and has a CRC and a stuff count of its own. */
static void the_capture_decoder_reads_what_is_laid_out(void **state)
{
    (void)state;
    uint64_t random = 1;
    for (uint32_t round = 0; round < 400; round++) {
        struct frame frame = {.id = round % 2 == 0 ? round : FRAME_EXTENDED | round * 0x10101,
                              .dlc = round % 16,
                              .flags = FRAME_FD};
        for (uint32_t i = 0; i < frame_bytes(&frame); i++) {
            frame.data[i] = (uint8_t)(random_next(&random) % 3 == 0 ? random_next(&random) : 0xE0);
        }
        struct wire_layout layout = wire_lay_out(&frame);
        assert_int_equal(layout.count, wire_occupied_bits(&frame, 4));
        assert_in_range(layout.count, 0, LONGEST_FD_FRAME_BITS);
        layout.recessive[wire_find_bit(&layout, FIELD_ACK_SLOT, 0)] = false;
        int64_t at_ns[LONGEST_FD_FRAME_BITS];
        struct edges edges = {
            .at_ns = at_ns, .end_ns = (layout.count + 20) * INT64_C(1000), .is_final = true};
        for (uint32_t i = 0; i < layout.count; i++) {
            if (layout.recessive[i] == (edges.count % 2 == 1)) {
                at_ns[edges.count++] = (i + 20) * INT64_C(1000);
            }
        }
        struct decoder decoder = decoder_create(1e6, 0, 0);
        struct bus_event event;
        assert_true(decoder_next(&decoder, &edges, &event));
        assert_int_equal(event.kind, BUS_FRAME);
        assert_true(frame_equal(&event.row.frame, &frame));
    }
}

static void every_shape_exists_in_a_long_frame(void **state)
{
    (void)state;
    uint32_t stuff_bits[SHAPE_COUNT];
    for (enum payload_shape shape = 0; shape < SHAPE_COUNT; shape++) {
        struct frame frame = {.id = 0x601, .dlc = LARGEST_DLC, .flags = FRAME_FD | FRAME_FAST_DATA};
        assert_true(payload_shape(&frame, shape));
        stuff_bits[shape] = wire_encode(&frame).stuff_bits;
    }
    assert_in_range(stuff_bits[SHAPE_FEWEST_STUFF_BITS], 0, 3);
    assert_in_range(stuff_bits[SHAPE_MOST_STUFF_BITS], 127, 132);
}

static void iso_tp_has_longer_frames(void **state)
{
    (void)state;
    const struct frame single = parsed("7E0##1000A22F190000000000000AA");
    const struct frame first = parsed("7E8##1104062F19000000000000000");
    assert_true(iso_tp_is(&single, ISO_TP_SINGLE));
    assert_true(iso_tp_is(&first, ISO_TP_FIRST));
    assert_int_equal(iso_tp_flow_control(0x7E0, &single).flags, single.flags);
}

static struct outcome check(const char *can, const char *rest, const char *step)
{
    scratch_write(
        "t.yaml",
        arena_format(&test_arena, "format: 1\nboard: stm32g474\ncan: {bitrate: 500k%s}\n%s\n", can, rest));
    scratch_write("s.yaml",
                  arena_format(&test_arena,
                               "format: 1\nsuite: s\ntests: [{name: t, steps: [%s, expect: {frames: 0}]}]\n",
                               step));
    return shell("$CANRIG doctor --rig bench-fd-no-probe --target $T/t.yaml $T/s.yaml");
}

static void mistakes_are_refused_with_their_remedy(void **state)
{
    (void)state;
    static const char fd[] = ", data_bitrate: 2M";
    static const char *const refusals[][4] = {
        {", data_bitrate: 250k", "", "mark", "t.yaml:3:"},
        {", loop_delay: 100ns", "", "mark", "add \"data_bitrate\""},
        {", data_bitrate: 2M, fd_frames: destroys", "", "mark", "is for a classic node"},
        {", data_bitrate: 2M, max_length: 40", "", "mark", "write 48"},
        {"", "sends: [{id: 1, every: 1s, fd: true}]", "mark", "add \"data_bitrate\""},
        {"", "sends: [{id: 1, every: 1s, length: 12}]", "mark", "t.yaml:4:"},
        {fd, "sends: [{id: 1, every: 1s, fd: false, brs: true}]", "mark", "only a CAN FD frame"},
        {fd, "sends: [{id: 1, every: 1s, padding: {from: 3, value: 0}}]", "mark", "add \"length\""},
        {fd, "answers: [{to: 1, with: 2, remote: true, fd: true}]", "mark", "no remote frames"},
        {fd, "receives: [{id: 1, fd: false, data: '000000000000000000'}]", "mark", "up to 8 pairs"},
        {fd, "", "send: {id: 1, fd: true, length: 13}", "write 16"},
        {fd, "", "send: {id: 1, fd: false, length: 64}", "s.yaml:3:"},
        {fd, "", "send: {id: 1, fd: true, remote: true}", "no remote frames"},
        {fd, "", "send: '001##9'", "one digit after ##"},
    };
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        assert_outcome(check(refusals[i][0], refusals[i][1], refusals[i][2]), 2, refusals[i][3]);
    }
    assert_contains(
        check(fd,
              "sends: [{id: 1, every: 1s, length: 64, counter: {byte: 62}, checksum: {byte: 63, kind: xor}}]",
              "send: {id: 1, length: 64}")
            .output,
        "can decide 1 of 1");
}

static void a_database_gives_an_fd_node_its_messages(void **state)
{
    (void)state;
    scratch_write("d.dbc",
                  "VERSION \"\"\nBU_: A B\nBO_ 256 Long: 48 A\n SG_ Last : 368|16@1+ (1,0) [0|0] \"\" B\n"
                  "BA_DEF_ BO_ \"GenMsgCycleTime\" INT 0 1000;\nBA_ \"GenMsgCycleTime\" BO_ 256 20;\n");
    const char *step = "needs: $target.sends.0.fd, expect: {signal: {name: Long.Last, min: 1}}";
    assert_contains(check(", data_bitrate: 2M", "dbc: {file: d.dbc, node: A}", step).output,
                    "can decide 1 of 1");
    assert_outcome(check("", "dbc: {file: d.dbc, node: A}", step), 2, "beyond the 8 bytes");
}

#define TIMING "$CANRIG timing --controller fdcan "

static void timing_covers_the_data_phase_both_ways(void **state)
{
    (void)state;
    const struct outcome chosen = shell(TIMING "--clock 80MHz --bitrate 1M --data-bitrate 5M");
    assert_outcome(chosen, 0, "DBTP=0x00800A33,TDCR=0x00000C00");
    assert_contains(chosen.output, "secondary     75.0 %\n");
    assert_string_equal(
        shell(TIMING "--clock 80MHz --register 0x1E003E0F --data-register 0x00800A33,0xC00").output,
        chosen.output);
    assert_outcome(shell(TIMING "--clock 80MHz --register 0x1E003E0F --data-register 0xA33,0"), 0,
                   "may read another bit");
    assert_outcome(
        shell(TIMING "--clock 80MHz --register 0x1E003E0F --data-register 0xA33,0 --loop-delay 100ns"), 0,
        "secondary     25.0 %\n");
    assert_outcome(shell(TIMING "--clock 170MHz --bitrate 500k --data-bitrate 2M"), 0, "compensation  off");
    assert_outcome(shell(TIMING "--clock 16MHz --bitrate 500k --data-bitrate 5M"), 2, "in the data phase");
    assert_outcome(shell(TIMING "--clock 80MHz --bitrate 1M --loop-delay 100ns"), 2, "add --data-bitrate");
}

/* No driver in the kernel tests has delay compensation, so its attributes are checked here. */
static void netlink_settings_read_back_as_they_were_put(void **state)
{
    (void)state;
    _Alignas(struct nlmsghdr) char buffer[512] = {0};
    const struct link_fd_setting setting = {
        .timing = {.tq = 12, .prop_seg = 5, .phase_seg1 = 6, .phase_seg2 = 4, .sjw = 4},
        .compensation = {MODE_DELAY_GIVEN, 14, 12, 3}};
    struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);
    (void)mnl_nlmsg_put_extra_header(message, sizeof(struct ifinfomsg));
    link_fd_put_setting(message, &(struct can_bittiming){.bitrate = 1000000}, &setting, false);
    struct link_fd_state read = {.mtu = 0};
    assert_int_equal(link_fd_take_state(message, &read), MNL_CB_OK);
    assert_memory_equal(&read.setting, &setting, sizeof setting);
    assert_int_equal(read.modes, CAN_CTRLMODE_FD | MODE_DELAY_GIVEN);
#ifdef CAN_CTRLMODE_TDC_AUTO
    assert_int_equal(MODE_DELAY_MEASURED, CAN_CTRLMODE_TDC_AUTO);
    assert_int_equal(MODE_DELAY_GIVEN, CAN_CTRLMODE_TDC_MANUAL);
    const uint16_t offset_attribute[] = {8, IFLA_CAN_TDC_TDCO, 12, 0};
    const uint16_t nest[] = {28, IFLA_CAN_TDC | NLA_F_NESTED, 8, IFLA_CAN_TDC_TDCV};
    assert_non_null(memmem(buffer, sizeof buffer, offset_attribute, sizeof offset_attribute));
    assert_non_null(memmem(buffer, sizeof buffer, nest, sizeof nest));
#endif
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_are_read_as_can_utils_writes_them),
        cmocka_unit_test(the_capture_decoder_reads_what_is_laid_out),
        cmocka_unit_test(every_shape_exists_in_a_long_frame),
        cmocka_unit_test(iso_tp_has_longer_frames),
        cmocka_unit_test(mistakes_are_refused_with_their_remedy),
        cmocka_unit_test(a_database_gives_an_fd_node_its_messages),
        cmocka_unit_test(timing_covers_the_data_phase_both_ways),
        cmocka_unit_test(netlink_settings_read_back_as_they_were_put),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

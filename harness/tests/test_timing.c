/* canrig timing, against published settings and against can-utils. */
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "config/board.h"
#include "config/timing_registers.h"
#include "support.h"

#define TIMING "$CANRIG timing --controller "

static void worked_timings_come_out_both_ways(void **state)
{
    (void)state;
    static const struct {
        const char *controller, *registers, *quantum;
        uint32_t quanta, kilobits;
        const char *sample_point, *tolerance;
    } rows[] = {
        {"ecan --clock 75MHz", "CANBTC=0x00040052", "66.7", 15, 1000, "80.0", "0.333"},
        {"ecan --clock 75MHz", "CANBTC=0x00090052", "133.3", 15, 500, "80.0", "0.333"},
        {"ecan --clock 75MHz", "CANBTC=0x00130052", "266.7", 15, 250, "80.0", "0.333"},
        {"ecan --clock 75MHz", "CANBTC=0x00270052", "533.3", 15, 125, "80.0", "0.333"},
        {"ecan --clock 75MHz", "CANBTC=0x00310052", "666.7", 15, 100, "80.0", "0.333"},
        {"ecan --clock 75MHz", "CANBTC=0x00630052", "1333.3", 15, 50, "80.0", "0.333"},
        {"pcan --clock 8MHz", "BRPR=0x03,BTR=0x23", "500.0", 8, 250, "62.5", "0.625"},
        {"lpc17xx --clock 25MHz", "BTR=0x00160004", "200.0", 10, 500, "80.0", "0.500"},
        {"bxcan --clock 36MHz", "BTR=0x001E0003", "111.1", 18, 500, "88.9", "0.278"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct outcome back = shell(TIMING "%s --register %s", rows[i].controller, rows[i].registers);
        assert_outcome(back, 0,
                       arena_format(&test_arena, "bit rate      %u kbit/s\nsample point  %s %%\n",
                                    rows[i].kilobits, rows[i].sample_point));
        assert_contains(back.output, arena_format(&test_arena, " %s ns\nquanta        %u =", rows[i].quantum,
                                                  rows[i].quanta));
        assert_contains(back.output,
                        arena_format(&test_arena, "SJW           1\ntolerance     %s %%", rows[i].tolerance));
        const char *request = arena_format(&test_arena, "%s --bitrate %uk --sample-point %s%%",
                                           rows[i].controller, rows[i].kilobits, rows[i].sample_point);
        assert_outcome(shell(TIMING "%s", request), 0, rows[i].registers);
        assert_string_equal(shell(TIMING "%s --quanta %u", request, rows[i].quanta).output, back.output);
    }
}

/* The register values on the first line that has any, without their names. */
static const char *values_in(const char *text)
{
    const char *values = "";
    const char *at = strstr(text, "0x");
    assert_non_null(at);
    for (const char *end = at + strcspn(at, "\n"); at != NULL && at < end; at = strstr(at + 1, "0x")) {
        values = arena_format(&test_arena, "%s %lX", values, strtoul(at, NULL, 16));
    }
    return values;
}

static void it_agrees_with_can_calc_bit_timing(void **state)
{
    (void)state;
    if (shell("command -v can-calc-bit-timing").status != 0) {
        skip();
    }
    static const char *const names[][2] = {
        {"sja1000", "sja1000"}, {"flexcan", "flexcan"}, {"ecan", "ti_hecc"}};
    static const struct {
        uint32_t clock_hz, bitrate, sample_point_permille;
    } requests[] = {{8000000, 1000000, 0},   {8000000, 800000, 0},    {8000000, 500000, 0},
                    {8000000, 10000, 0},     {24000000, 125000, 0},   {75000000, 500000, 800},
                    {75000000, 250000, 800}, {40000000, 500000, 750}, {30000000, 1000000, 0},
                    {10000000, 1000000, 0}};
    for (size_t n = 0; n < COUNT_OF(names); n++) {
        for (size_t i = 0; i < COUNT_OF(requests); i++) {
            const uint32_t point = requests[i].sample_point_permille;
            const struct outcome ours =
                shell(TIMING "%s --clock %uHz --bitrate %u %s", names[n][0], requests[i].clock_hz,
                      requests[i].bitrate,
                      point > 0 ? arena_format(&test_arena, "--sample-point %g%%", point / 10.0) : "");
            const struct outcome theirs =
                shell("can-calc-bit-timing -q -c %u -b %u -s %u %s", requests[i].clock_hz,
                      requests[i].bitrate, point, names[n][1]);
            assert_string_equal(values_in(ours.output), values_in(theirs.output));
        }
    }
}

static uint32_t pick(struct range range, uint32_t step)
{
    return step == 0 ? range.max : range.min + (step - 1) * 7919 % (range.max - range.min + 1);
}

static void every_controller_decodes_what_it_encodes(void **state)
{
    (void)state;
    const char **paths = folder_yaml_files(&test_arena, "targets/controllers");
    assert_non_null(paths[0]);
    for (; *paths != NULL; paths++) {
        struct error error = {""};
        struct reader reader = {.arena = &test_arena, .error = &error};
        struct controller controller = {0};
        struct timing_registers registers;
        controller_read(&reader, document_load(&test_arena, *paths, &error), NULL, &controller);
        assert_string_equal(error.text, "");
        assert_true(timing_registers_list(&controller, false, &registers, &error));
        const struct controller_limits *limits = &controller.limits;
        for (uint32_t step = 0; step <= limits->prescaler.max; step++) {
            const struct bit_timing timing = {8e6,
                                              pick(limits->prescaler, step),
                                              pick(limits->tseg1, step),
                                              pick(limits->tseg2, step / 3),
                                              pick(limits->sjw, step / 5),
                                              0};
            timing_registers_encode(&controller, &timing, &registers);
            const struct bit_timing back = timing_registers_decode(&controller, &registers, 8e6);
            assert_int_equal(back.prescaler, timing.prescaler);
            assert_int_equal(back.tseg1, timing.tseg1);
            assert_int_equal(back.tseg2, timing.tseg2);
            assert_int_equal(back.sjw, timing.sjw);
        }
    }
}

static void several_registers_can_be_written_in_each_form(void **state)
{
    (void)state;
    static const char *const forms[] = {"0x031C", "0x03,0x1C", "3 --register 0x1c", "btr1=0x1C,BTR0=3"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        assert_outcome(shell(TIMING "sja1000 --clock 8MHz --register %s", forms[i]), 0, " 125 kbit/s");
    }
    assert_outcome(shell(TIMING "c_can --clock 48MHz --bitrate 10k"), 0, "BT=0x1C2B,BRPE=0x0004");
    /* FlexCAN's own phase segment 1, of one quantum here, limits the tolerance. */
    assert_outcome(shell(TIMING "flexcan --clock 8MHz --register 0x00C60006"), 0,
                   "which CAN forbids)\ntolerance     0.249 %");
}

static void a_refusal_names_the_limit(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"pcan --clock 4MHz --bitrate 1M", "at least 8 quanta"},
        {"sja1000 --clock 12MHz --bitrate 5k", "prescaler of at most 64"},
        {"sja1000 --clock 7.3728MHz --bitrate 500k", "491.52 kbit/s, is 1.7 % off"},
        {"c167 --clock 8MHz --bitrate 1M --sample-point 90%", "tseg2 is limited to 2 to 8"},
        {"bxcan --clock 8MHz --bitrate 500k --sjw 5", "allows 1 to 4"},
        {"bxcan --clock 8MHz --bitrate 500k --sjw 3", "phase segment, which is 2"},
        {"bxcan --clock 8MHz --bitrate 250k --quanta 32", "allows 3 to 25"},
        {"flexcan --clock 8MHz --register 0x00380007", "tseg2 is 1, and this controller allows 2 to 8"},
        {"sja1000 --clock 8MHz --register 0x1C", "one value for each"},
        {"sja1000 --clock 8MHz --register BTR0=1,BTR0=2", "one value for each"},
        {"sja1000 --clock 8MHz --register 0x100,0", "use 0 to 255"},
        {"sja1000 --clock 8MHz --register 0,0 --bitrate 1M", "leave it or --bitrate out"},
        {"sja100 --clock 8MHz --bitrate 1M", "did you mean \"sja1000\""},
        {"sja1000 --clock 8 --bitrate 1M", "such as 8MHz"},
        {"sja1000 --bitrate 1M", "give --controller, --clock"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_outcome(shell(TIMING "%s", cases[i][0]), 2, cases[i][1]);
    }
    assert_outcome(shell("grep -v sjw targets/controllers/bxcan.yaml >$T/c.yaml; " TIMING
                         "$T/c.yaml --clock 8MHz --bitrate 1M"),
                   2, "\"sjw\" is missing");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(worked_timings_come_out_both_ways),
        cmocka_unit_test(it_agrees_with_can_calc_bit_timing),
        cmocka_unit_test(every_controller_decodes_what_it_encodes),
        cmocka_unit_test(several_registers_can_be_written_in_each_form),
        cmocka_unit_test(a_refusal_names_the_limit),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

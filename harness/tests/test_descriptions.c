/* The shipped board and controller files, read through a probe that serves a table of registers. */
#include <string.h>

#include "engine/plan/suite.h"
#include "report/reason.h"
#include "rig/ability.h"
#include "rig/chip_filters.h"
#include "rig/chip_setup.h"
#include "support.h"

enum {
    MOST_CELLS = 12
};

struct cell {
    uint32_t address, size_bytes, value;
};

/* An access that is not in the table, by address and width, fails. */
struct table_probe {
    struct probe probe;
    struct cell cells[MOST_CELLS];
};

static struct cell *find_cell(struct probe *probe, uint32_t address, uint32_t size_bytes, struct error *error)
{
    struct cell *cells = ((struct table_probe *)probe)->cells;
    for (size_t i = 0; i < MOST_CELLS; i++) {
        if (cells[i].address == address && cells[i].size_bytes == size_bytes) {
            return &cells[i];
        }
    }
    error_set(error, "unexpected access of %u bytes at 0x%X", size_bytes, address);
    return NULL;
}

static bool read_cell(struct probe *probe, uint32_t address, uint32_t size_bytes, uint32_t *items,
                      size_t count, struct error *error)
{
    assert_int_equal(count, 1);
    const struct cell *cell = find_cell(probe, address, size_bytes, error);
    *items = cell != NULL ? cell->value : 0;
    return cell != NULL;
}

static bool write_cell(struct probe *probe, uint32_t address, uint32_t size_bytes, const uint32_t *items,
                       size_t count, struct error *error)
{
    assert_int_equal(count, 1);
    struct cell *cell = find_cell(probe, address, size_bytes, error);
    if (cell != NULL) {
        cell->value = *items;
    }
    return cell != NULL;
}

static const struct probe_ops table_ops = {.read = read_cell, .write = write_cell};

static const struct target *target_of(const char *board, const char *more)
{
    struct error error = {""};
    struct reader reader = {.arena = &test_arena, .error = &error};
    struct target *target = arena_array(&test_arena, 1, sizeof *target);
    const char *text =
        arena_format(&test_arena, "{format: 1, board: %s, can: {bitrate: 500k}, %s}", board, more);
    target_read(&reader, document_parse(&test_arena, "target.yaml", text, strlen(text), &error), NULL,
                target);
    assert_string_equal(error.text, "");
    return target;
}

static struct chip chip_of(struct table_probe *table, const char *board, const char *more)
{
    table->probe.ops = &table_ops;
    return (struct chip){.probe = &table->probe, .target = target_of(board, more)};
}

static void every_shipped_file_loads(void **state)
{
    (void)state;
    assert_outcome(shell("$CANRIG check targets/controllers targets/boards"), 0,
                   "f2833x.yaml: valid board file");
    assert_string_equal(shell("grep -L '^features:' targets/controllers/*").output, "");
}

/* Each is a usual set-up of its chip for 500 kbit/s. */
static void clock_trees_give_the_rate(void **state)
{
    (void)state;
    static const struct {
        const char *board, *crystal;
        double clock_hz;
        struct table_probe table;
    } rows[] = {
        /* 8 MHz / 8 * 336 / 2 / 4 */
        {"stm32f407",
         "crystal: 8MHz",
         42e6,
         {.cells = {{0x40023804, 4, 0x07405408}, {0x40023808, 4, 0x940A}, {0x4000641C, 4, 0x001A0005}}}},
        {"stm32f407", "", 16e6, {.cells = {{0x40023808, 4, 0}, {0x4000641C, 4, 0x001C0001}}}},
        /* PCLK1 = 16 MHz / 4 * 85 / 2 */
        {"stm32g474",
         "",
         170e6,
         {.cells = {{0x40021088, 4, 0x02000000},
                    {0x40021008, 4, 0xF},
                    {0x4002100C, 4, 0x01005532},
                    {0x40006500, 4, 0},
                    {0x4000641C, 4, 0x00130D01}}}},
        /* PLLQ = 24 MHz / 3 * 40 / 4, and CKDIV halves it */
        {"stm32g474",
         "crystal: 24MHz",
         40e6,
         {.cells = {{0x40021088, 4, 0x01000000},
                    {0x4002100C, 4, 0x01302823},
                    {0x40006500, 4, 1},
                    {0x4000641C, 4, 0x00040C01}}}},
        /* PLLQ = 16 MHz / 2 * 20 / 4 */
        {"stm32g0b1",
         "",
         40e6,
         {.cells = {{0x40021058, 4, 0x100},
                    {0x4002100C, 4, 0x37001412},
                    {0x40006500, 4, 0},
                    {0x4000641C, 4, 0x00040C01}}}},
        /* PCLK = 16 MHz / 2 */
        {"stm32g0b1",
         "",
         8e6,
         {.cells = {{0x40021058, 4, 0},
                    {0x40021008, 4, 0},
                    {0x40021000, 4, 0xD00},
                    {0x40006500, 4, 0},
                    {0x4000641C, 4, 0x00000C01}}}},
        {"mk20", "crystal: 16MHz", 16e6, {.cells = {{0x40024004, 4, 0x01310005}}}},
        /* 16 MHz / 6 * 27 / 2 */
        {"mk20",
         "crystal: 16MHz",
         36e6,
         {.cells = {{0x40024004, 4, 0x03392006},
                    {0x40048044, 4, 0x01020000},
                    {0x40064006, 1, 0x6E},
                    {0x40064004, 1, 5},
                    {0x40064005, 1, 0x43},
                    {0x4006400C, 1, 0}}}},
        {"lpc11c24",
         "crystal: 12MHz",
         48e6,
         {.cells = {{0x40048070, 4, 3},
                    {0x40048040, 4, 1},
                    {0x40048008, 4, 0x23},
                    {0x40048078, 4, 1},
                    {0x40050180, 4, 0},
                    {0x4005000C, 4, 0x1C05},
                    {0x40050018, 4, 0}}}},
        {"c167cr", "crystal: 5MHz", 10e6, {.cells = {{0xF108, 1, 0xFF}, {0xEF04, 2, 0x1601}}}},
        {"f2833x",
         "crystal: 30MHz",
         75e6,
         {.cells = {{0x7021, 2, 10}, {0x7011, 2, 0x101}, {0x6016, 4, 0x00090052}}}},
        {"st7", "crystal: 16MHz", 8e6, {.cells = {{0x2C, 1, 0}, {0x5D, 1, 1}, {0x5E, 1, 0x23}}}},
        {"sja1000", "crystal: 16MHz", 8e6, {.cells = {{0x8006, 1, 0}, {0x8007, 1, 0x1C}}}},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct table_probe table = rows[i].table;
        const struct chip chip = chip_of(&table, rows[i].board, rows[i].crystal);
        struct error error = {""};
        struct bit_timing timing;
        (void)chip_read_timing(&chip, &timing, &error);
        assert_string_equal(error.text, "");
        assert_float_equal(timing.clock_hz, rows[i].clock_hz, 1);
        assert_float_equal(timing_bitrate(&timing), 500e3, 0.01);
    }
}

static void a_clock_that_is_not_described_gives_no_rate(void **state)
{
    (void)state;
    struct table_probe table = {.cells = {{0x40024004, 4, 0x2000}, {0x40064006, 1, 0x10}}};
    const struct chip chip = chip_of(&table, "mk20", "");
    struct error error;
    struct bit_timing timing;
    assert_false(chip_read_timing(&chip, &timing, &error));
    assert_contains(error.text, "0x40064006 holds code 0, which the board file does not describe");
}

static void the_board_places_the_registers(void **state)
{
    (void)state;
    static const struct {
        const char *keys;
        struct cell tec;
    } rows[] = {{"controller: sja1000", {0x100F, 1, 77}},
                {"controller: sja1000, stride: 4", {0x103C, 1, 77}},
                {"controller: sja1000, stride: 4, access: 32 bits", {0x103C, 4, 0xFFFFFF00 | 77}},
                {"controller: ecan", {0x1034, 4, 77}},
                {"controller: ecan, address_unit: 16 bits", {0x101A, 4, 77}}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const char *board = scratch_write(
            "board.yaml",
            arena_format(&test_arena, "{format: 1, name: b, chip: b, base: 0x1000, %s}", rows[i].keys));
        struct table_probe table = {.cells = {rows[i].tec}};
        const struct chip chip = chip_of(&table, board, "");
        struct error error;
        uint32_t tec = 0;
        assert_true(chip_read_role(&chip, ROLE_TEC, &tec, &error));
        assert_int_equal(tec, 77);
    }
    scratch_write("board.yaml", "{format: 1, name: b, chip: b, base: 0, controller: ecan, stride: 1}");
    assert_outcome(shell("$CANRIG check $T/board.yaml"), 2, "is not a multiple of 4");
    scratch_write("board.yaml",
                  "{format: 1, name: b, chip: b, base: 0, controller: sja1000, address_unit: 16 bits}");
    assert_outcome(shell("$CANRIG check $T/board.yaml"), 2, "holds 16 bits");
}

static void the_pin_in_use_is_opened_and_restored(void **state)
{
    (void)state;
    /* PA12 is a USB pin here, and PB9 is CAN's. */
    struct table_probe table = {.cells = {{0x40020400, 4, 0xA0280},
                                          {0x40020418, 4, 0},
                                          {0x40020424, 4, 0x99},
                                          {0x40020024, 4, 0xAA000},
                                          {0x40020C20, 4, 0},
                                          {0x40021C24, 4, 0}}};
    const struct chip chip = chip_of(&table, "stm32f407", "");
    struct chip_changes changes = {.count = 0};
    struct error error;
    assert_true(chip_open_tx_pin(&chip, &changes, &error));
    assert_int_equal(table.cells[0].value, 0x60280);
    assert_int_equal(table.cells[1].value, 1 << 9);
    assert_true(chip_restore(&chip, &changes, &error));
    assert_int_equal(table.cells[0].value, 0xA0280);
}

/* A bootloader has left PA12 its function's number, and made it an input. */
static void a_pin_that_was_given_up_is_passed_over(void **state)
{
    (void)state;
    struct table_probe table = {.cells = {{0x40020400, 4, 0xA0280},
                                          {0x40020418, 4, 0},
                                          {0x40020424, 4, 0x99},
                                          {0x40020024, 4, 0x99000},
                                          {0x40020000, 4, 0},
                                          {0x40020C20, 4, 0},
                                          {0x40021C24, 4, 0}}};
    const struct chip chip = chip_of(&table, "stm32f407", "");
    struct chip_changes changes = {.count = 0};
    struct error error;
    struct tx_pin pin;
    assert_true(chip_read_tx_pin(&chip, &pin, &error));
    assert_string_equal(pin.name, "PB9");
    assert_null(pin.wrong_mode);
    assert_true(chip_open_tx_pin(&chip, &changes, &error));
    assert_true(table.cells[0].value == 0x60280 && table.cells[4].value == 0);
}

/* Banks 1 and 20 each pass one identifier, and CAN2's begin at 20. */
static void shared_filter_banks_are_split_where_the_firmware_says(void **state)
{
    (void)state;
    struct table_probe table = {.cells = {{0x40006600, 4, 20 << 8},
                                          {0x40006604, 4, 0},
                                          {0x4000660C, 4, 0x100002},
                                          {0x4000661C, 4, 0x100002},
                                          {0x40006648, 4, 0x111U << 21},
                                          {0x4000664C, 4, UINT32_MAX},
                                          {0x400066E0, 4, 0x222U << 21},
                                          {0x400066E4, 4, UINT32_MAX}}};
    struct chip chip = chip_of(&table, "stm32f407", "");
    for (chip.instance = 0; chip.instance < 2; chip.instance++) {
        struct error error;
        struct filters filters;
        assert_true(chip_read_filters(&chip, &filters, &error));
        assert_int_equal(filters_may_pass(&filters, 0x111), chip.instance == 0);
        assert_int_equal(filters_may_pass(&filters, 0x222), chip.instance == 1);
    }
}

static void an_fdcans_filters_decide_in_their_order(void **state)
{
    (void)state;
    static const uint32_t passed[] = {0x100, 0x1FF, 0x321, 0x400, 0x50F, FRAME_EXTENDED | 0x12345};
    static const uint32_t dropped[] = {0x150, 0x200, 0x322, 0x510, FRAME_EXTENDED | 0x18FF0000};
    /* Reject 150; pass 100 to 1FF, 321 and 400, and 50x. Reject 18xxxxxx, and pass other extended ones. */
    struct table_probe table = {.cells = {{0x40006880, 4, 0x01040020},
                                          {0x40006884, 4, 0x1FFFFFFF},
                                          {0x4000B750, 4, 0x59500150},
                                          {0x4000B754, 4, 0x090001FF},
                                          {0x4000B758, 4, 0x53210400},
                                          {0x4000B75C, 4, 0x8D0007F0},
                                          {0x4000B7C0, 4, 0x78000000},
                                          {0x4000B7C4, 4, 0x9F000000}}};
    struct chip chip = chip_of(&table, "stm32g0b1", "");
    struct error error;
    struct filters filters;
    chip.instance = 1;
    assert_true(chip_read_filters(&chip, &filters, &error));
    for (size_t i = 0; i < COUNT_OF(passed); i++) {
        assert_true(filters_may_pass(&filters, passed[i]));
    }
    for (size_t i = 0; i < COUNT_OF(dropped); i++) {
        assert_false(filters_may_pass(&filters, dropped[i]));
    }
    assert_false(filters_are_open(&filters, 0) || filters_are_open(&filters, FRAME_EXTENDED));
    table.cells[0].value = 0;
    assert_true(chip_read_filters(&chip, &filters, &error));
    assert_true(filters_are_open(&filters, 0) && filters_are_open(&filters, FRAME_EXTENDED));
}

static void mistakes_about_instances_are_refused(void **state)
{
    (void)state;
#define OWN_BOARD "{format: 1, name: b, chip: b, controller: bxcan, "
    static const char *const cases[][2] = {
        {"{format: 1, board: stm32f407, can: {bitrate: 500k, instance: CAN1, tx_pin: PB13}}",
         "PB13 is a TX pin of CAN2, and not of CAN1"},
        {"{format: 1, board: stm32g431, can: {bitrate: 500k, instance: FDCAN2}}",
         "unknown instance \"FDCAN2\""},
        {"{format: 1, board: stm32f103, can: {bitrate: 500k, instance: CAN1}}", "has one controller"},
        {OWN_BOARD "base: 0, instances: [{name: A, base: 0}]}", "remove the one at the top"},
        {OWN_BOARD "instances: []}", "found 0 instances"},
        {OWN_BOARD "instances: [{name: A, base: 0}, {name: A, base: 0x400}]}", "two instances are called A"},
        {OWN_BOARD "instances: [{name: A, base: 0}, {name: B, base: 0}]}", "B has the \"base\" of A"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_write("file.yaml", cases[i][0]);
        assert_outcome(shell("$CANRIG check $T/file.yaml"), 2, cases[i][1]);
    }
}

static enum node_state state_of(struct chip *chip)
{
    struct error error = {""};
    struct status_sample sample = {0};
    (void)chip_read_status(chip, &sample, &error);
    assert_string_equal(error.text, "");
    return sample.state;
}

/* The table has no status register and only half of ECR, so a destructive read fails. */
static void a_stop_is_bus_off_only_after_the_controller_ran(void **state)
{
    (void)state;
    struct table_probe table = {.cells = {{0x40006418, 4, 1}, {0x40006440, 2, 0}, {0x40021058, 4, 1 << 25}}};
    struct chip chip = chip_of(&table, "stm32g474", "");
    chip.restarting = true;
    assert_int_equal(state_of(&chip), STATE_ACTIVE);
    table.cells[0].value = 0;
    table.cells[1].value = 0x8000;
    assert_int_equal(state_of(&chip), STATE_PASSIVE);
    table.cells[0].value = 1;
    table.cells[1].value = 0;
    assert_int_equal(state_of(&chip), STATE_BUS_OFF);

    table = (struct table_probe){.cells = {{0xEF00, 1, 0x0F}}};
    chip = chip_of(&table, "c167cr", "");
    assert_int_equal(state_of(&chip), STATE_BUS_OFF);
}

/* What a test of these steps lacks with a probe on this board; empty if it would run. */
static const char *lack(const char *board, const char *promises, const char *steps)
{
    const struct target *target = target_of(board, promises);
    struct error error = {""};
    struct reader reader = {.arena = &test_arena, .error = &error};
    const char *text =
        arena_format(&test_arena, "{format: 1, suite: s, tests: [{name: t, steps: [%s]}]}", steps);
    struct tests tests = {0};
    suite_read(&reader, document_parse(&test_arena, "suite.yaml", text, strlen(text), &error), target,
               &tests);
    assert_string_equal(error.text, "");
    const uint64_t abilities = chip_abilities(target->board.instances) | ADAPTER_ABILITIES | ABLE(OWN_BUS);
    const struct plan plan = test_plan(&reader, &tests.items[0], target, abilities);
    const struct finding finding = demands_finding(&plan.demands, abilities);
    return demands_are_met(&plan.demands, abilities) ? ""
                                                     : arena_text(&test_arena, reason_lack(&finding).text);
}

#define BUS_OFF "{expect: {state: bus-off, within: 1s}}"
#define PASSIVE "{expect: {state: passive, within: 1s}}"
#define STAYS_OFF "recovery: {stays_off: true}"
#define NO_FLAG "whose bus-off flag can be read"

static void bus_off_is_not_judged_by_a_stop_that_firmware_may_end(void **state)
{
    (void)state;
    assert_string_equal(lack("stm32f407", "", BUS_OFF), "");
    assert_string_equal(lack("stm32g474", "", PASSIVE), "");
    assert_contains(lack("stm32g474", "", BUS_OFF), NO_FLAG);
    assert_contains(lack("stm32g474", "", "{expect: {state: {never: bus-off}}}"), NO_FLAG);
    assert_contains(
        lack("stm32g474", "", "{repeat: {cases: [{want: {state: bus-off}}], steps: [{expect: $case.want}]}}"),
        NO_FLAG);
    assert_string_equal(lack("stm32g474", "", "{either: [[" BUS_OFF "], [" PASSIVE "]]}"), "");
    assert_string_equal(lack("stm32g474", STAYS_OFF, BUS_OFF), "");
    assert_contains(lack("stm32g474", STAYS_OFF, "{expect: {recovery_runs: 129}}"), NO_FLAG);
    assert_string_equal(lack("stm32g474", "", "{expect: {outages: {min: 1}}}"), "");
    assert_contains(lack("c167cr", "", "{expect: {outages: {min: 1}}}"), NO_FLAG);
    assert_string_equal(lack("c167cr", STAYS_OFF, BUS_OFF), "");
    assert_contains(lack("c167cr", STAYS_OFF, PASSIVE), "whose state can be read");
}

static void features_and_depths_decide_skips(void **state)
{
    (void)state;
    static const char single_shot[] = "{needs: $controller.features.single_shot}, " PASSIVE;
    static const char depth[] = "{send: {id: 1, count: $controller.fifo.depth}}, " PASSIVE;
    assert_string_equal(lack("sja1000", "", single_shot), "");
    assert_contains(lack("f2833x", "", single_shot), "a controller that has a single-shot mode");
    assert_string_equal(lack("f2833x", "", depth), "\"fifo_depth\" in the target file");
    assert_string_equal(lack("f2833x", "fifo_depth: 4", depth), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_shipped_file_loads),
        cmocka_unit_test(clock_trees_give_the_rate),
        cmocka_unit_test(a_clock_that_is_not_described_gives_no_rate),
        cmocka_unit_test(the_board_places_the_registers),
        cmocka_unit_test(the_pin_in_use_is_opened_and_restored),
        cmocka_unit_test(a_pin_that_was_given_up_is_passed_over),
        cmocka_unit_test(shared_filter_banks_are_split_where_the_firmware_says),
        cmocka_unit_test(an_fdcans_filters_decide_in_their_order),
        cmocka_unit_test(mistakes_about_instances_are_refused),
        cmocka_unit_test(a_stop_is_bus_off_only_after_the_controller_ran),
        cmocka_unit_test(bus_off_is_not_judged_by_a_stop_that_firmware_may_end),
        cmocka_unit_test(features_and_depths_decide_skips),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

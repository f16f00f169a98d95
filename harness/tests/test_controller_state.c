/* What a failure records of the controller, for each shipped controller file, against a made-up probe. */
#include <stdlib.h>
#include <string.h>

#include "report/controller_text.h"
#include "support.h"

#define BASE 0x40000000U
#define GATE 0x50000000U

enum {
    MOST_SET = 4
};

struct setting {
    uint32_t offset, word;
};

struct fake_probe {
    struct probe probe;
    const struct setting *settings;
    uint32_t gate;
    bool was_read[0x1000];
};

static bool read_fake(struct probe *probe, uint32_t address, uint32_t size_bytes, uint32_t *items,
                      size_t count, struct error *error)
{
    (void)error;
    struct fake_probe *fake = (struct fake_probe *)probe;
    assert_int_equal(count, 1);
    items[0] = address == GATE ? fake->gate : 0;
    for (uint32_t byte = 0; address != GATE && byte < size_bytes; byte++) {
        fake->was_read[address - BASE + byte] = true;
    }
    for (size_t i = 0; fake->settings != NULL && i < MOST_SET; i++) {
        items[0] |= BASE + fake->settings[i].offset == address ? fake->settings[i].word : 0;
    }
    return true;
}

static const struct node *load(const char *path)
{
    struct error error;
    const struct node *root = document_load(&test_arena, path, &error);
    assert_non_null(root);
    return root;
}

static struct controller_state state_of(const char *path, struct fake_probe *fake)
{
    static const struct probe_ops ops = {.read = read_fake};
    struct error error;
    struct reader reader = {.arena = &test_arena, .error = &error};
    struct can_instance instance = {.enabled = {.address = GATE, .size_bytes = 4, .mask = 1}};
    const struct target target = {.board.instances = &instance};
    controller_read(&reader, load(path), &(struct placement){.base = BASE, .unit_bytes = 1},
                    &instance.controller);
    assert_false(reader.failed);
    fake->probe.ops = &ops;
    struct controller_state state;
    assert_true(chip_read_state(&(struct chip){.probe = &fake->probe, .target = &target}, &test_arena, &state,
                                &error));
    return state;
}

static const char *shipped(const char *name)
{
    return arena_format(&test_arena, "targets/controllers/%s.yaml", name);
}

static void no_register_with_side_effects_is_read(void **state)
{
    (void)state;
    /* The bytes that the manuals warn of, whatever the files mark. */
    static const struct {
        const char *name;
        uint32_t offset, bytes;
    } harmful[] = {{"c167", 1, 1},       {"c_can", 2, 2},      {"fdcan", 0x42, 6},       {"m_can", 0x42, 6},
                   {"flexcan", 0x08, 4}, {"flexcan", 0x20, 4}, {"flexcan", 0x80, 0x100}, {"lpc17xx", 0x0C, 4},
                   {"sja1000", 3, 1},    {"sja1000", 11, 2},   {"sja1000-basic", 3, 1},  {"twai", 0x0C, 4},
                   {"twai", 0x2C, 8},    {"pcan", 5, 17}};
    for (size_t i = 0; i < COUNT_OF(harmful); i++) {
        struct fake_probe fake = {.gate = 1};
        assert_true(state_of(shipped(harmful[i].name), &fake).register_count > 0);
        for (uint32_t byte = 0; byte < harmful[i].bytes; byte++) {
            assert_false(fake.was_read[harmful[i].offset + byte]);
        }
    }
}

static void each_controller_is_decoded(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        struct setting settings[MOST_SET];
        const char *sentence;
    } cases[] = {
        {"bxcan",
         {{0x18, 0x00F80057}, {0x08, 0x18000000}},
         "still bus-off; automatic recovery is off; last error: dominant bit; 1 frame waits to be sent"},
        {"bxcan",
         {{0x00, 0x12}, {0x1C, 0xC0000000}, {0x08, 0x1C000000}},
         "stopped; in sleep mode; in listen-only and loopback mode; single shot is on; nothing waits to be "
         "sent"},
        {"bxcan",
         {{0x18, 0x05800073}, {0x0C, 0x13}},
         "error-passive, TEC 128, REC 5; 3 frames wait to be sent; 3 received frames are unread; the overrun "
         "flag is set"},
        {"lpc17xx",
         {{0x00, 1}, {0x08, 0x7F000081}, {0x1C, 0x40400}},
         "still bus-off; in reset mode, which the firmware must end; 1 frame waits to be sent; a received "
         "frame is unread"},
        {"sja1000",
         {{0, 2}, {2, 4}, {14, 130}},
         "error-passive, TEC 0, REC 130; in listen-only mode; nothing waits to be sent"},
        {"sja1000-basic", {{2, 2}}, "running; 1 frame waits to be sent; the overrun flag is set"},
        {"twai", {{0x08, 4}, {0x3C, 8}}, "error-active, TEC 8, REC 0; nothing waits to be sent"},
        {"c167",
         {{0, 1}},
         "stopped, by bus-off or by the firmware; in initialisation mode, which the firmware must end"},
        {"c_can",
         {{0, 0x20}, {0x80, 0x8001}, {0x82, 4}},
         "error-active, TEC 0, REC 0; single shot is on; 3 frames wait to be sent"},
        {"ecan",
         {{0x30, 1U << 18}, {0x28, 0x80}, {0x08, 6}},
         "still bus-off; automatic recovery is on; 2 frames wait to be sent"},
        {"fdcan",
         {{0x18, 0x60}, {0xC8, 5}},
         "error-active, TEC 0, REC 0; in listen-only mode; single shot is on; 2 frames wait to be sent"},
        {"fdcan-polled",
         {{0x18, 1}, {0x44, 0x80}},
         "still bus-off; in initialisation mode, which the firmware must end; nothing waits to be sent"},
        {"m_can",
         {{0x40, 0x88}, {0xCC, 1}, {0xA4, 1}},
         "error-passive, TEC 136, REC 0; 1 frame waits to be sent; 1 received frame is unread"},
        {"flexcan", {{0x04, 0x1040}, {0x1C, 3}}, "running, TEC 3, REC 0; in loopback mode"},
        {"pcan", {{2, 0x08}}, "stopped; in standby mode; single shot is on"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct fake_probe fake = {.settings = cases[i].settings, .gate = 1};
        const struct controller_state read = state_of(shipped(cases[i].name), &fake);
        assert_string_equal(controller_sentence(&read).text, cases[i].sentence);
    }
}

static void the_fields_leave_out_counters_that_bus_off_has_spoilt(void **state)
{
    (void)state;
    struct fake_probe fake = {.settings = (struct setting[MOST_SET]){{0x18, 0x00F80007}, {0x14, 0x402}},
                              .gate = 1};
    const struct controller_state read = state_of(shipped("bxcan"), &fake);
    json_t *json = controller_to_json(&read);
    char *text = json_dumps(json, JSON_COMPACT);
    assert_contains(text, "\"state\":\"bus-off\",\"clock\":true,\"warning\":true,");
    assert_contains(text, "\"interrupts\":[\"FIFO 0 received\",\"bus-off\"]");
    assert_contains(text, "{\"name\":\"ESR\",\"address\":\"0x40000018\",\"value\":\"0x00F80007\"}");
    assert_null(strstr(text, "\"tec\""));
    free(text);
    json_decref(json);
}

static void a_controller_without_a_clock_is_not_read(void **state)
{
    (void)state;
    struct fake_probe fake = {.gate = 0};
    const struct controller_state read = state_of(shipped("bxcan"), &fake);
    assert_int_equal(read.register_count, 0);
    assert_string_equal(controller_sentence(&read).text, "its clock is not enabled");
}

static void a_file_of_the_first_release_gives_what_it_has(void **state)
{
    (void)state;
    struct fake_probe fake = {.settings = (struct setting[MOST_SET]){{0x18, 4}, {0x1C, 1U << 30}}, .gate = 1};
    const struct controller_state read = state_of("harness/tests/released/controller.yaml", &fake);
    assert_string_equal(controller_sentence(&read).text, "still bus-off; in listen-only or loopback mode");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_register_with_side_effects_is_read),
        cmocka_unit_test(each_controller_is_decoded),
        cmocka_unit_test(the_fields_leave_out_counters_that_bus_off_has_spoilt),
        cmocka_unit_test(a_controller_without_a_clock_is_not_read),
        cmocka_unit_test(a_file_of_the_first_release_gives_what_it_has),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

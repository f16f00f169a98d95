/* Suite, rig and target files: what is accepted, and what a mistake is told. */
#include <string.h>

#include "base/random.h"
#include "engine/plan/suite.h"
#include "support.h"

#define SUITE "format: 1\nsuite: s\ntests:\n  - name: t\n    steps:\n"
#define EXPECT "      - expect: {state: active}\n"
#define TARGET "format: 1\nboard: stm32f103\n"
#define RIG "format: 1\nadapters: [{socketcan: can0}]\n"

struct mistake {
    const char *text, *message;
};

static void assert_refused(const struct mistake *mistakes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        scratch_write("f.yaml", mistakes[i].text);
        assert_outcome(shell("$CANRIG check $T/f.yaml"), 2, mistakes[i].message);
    }
}

static void suite_mistakes_name_the_place_and_the_remedy(void **state)
{
    (void)state;
    static const struct mistake mistakes[] = {
        {SUITE "      - expcet: {tec: 0}\n", "f.yaml:6:9: unknown step \"expcet\"; did you mean \"expect\"?"},
        {SUITE "      - expect: {tce: 0}\n", "f.yaml:6:18: unknown key \"tce\"; did you mean \"tec\"?"},
        {SUITE "      - expect: {state: busoff}\n",
         "6:25: cannot use \"busoff\" here; did you mean \"bus-off\"?"},
        {SUITE "      - fault: noack\n", "did you mean \"no-ack\"?"},
        {SUITE "      - fault: skew\n", "needs a value"},
        {SUITE "      - clear: no-ack\n", "no earlier step injects this fault"},
        {SUITE "      - wait: 10\n", "6:15: cannot use \"10\" here; write a time"},
        {SUITE "      - wait: 500k\n", "write a time"},
        {SUITE "      - wait: -1ms\n", "out of range"},
        {SUITE "      - wait: {state: passive}\n", "\"within\" is missing"},
        {SUITE "      - wait: $target.recovery.withn\n", "did you mean \"within\"?"},
        {SUITE "      - wait: $target.can.bitrate\n", "f.yaml:6:15: cannot use \"500k\""},
        {SUITE "      - wait: $case.time\n", "outside a case table"},
        {SUITE "      - send: 800#00\n", "is not a frame"},
        {SUITE "      - send: {id: 1, data: most-stuf-bits}\n", "did you mean \"most-stuff-bits\"?"},
        {SUITE "      - flood: {id: 1}\n", "either \"count\" or \"for\""},
        {SUITE "      - expect: {tec: {min: 9, max: 1}}\n", "nothing could pass"},
        {SUITE "      - expect: {tec: {resolution: 1}}\n", "give the limit as"},
        {SUITE "      - expect: {within: 1s}\n", "no quantity is named"},
        {SUITE "      - expect: {memory: 1}\n", "nothing was read yet"},
        {SUITE "      - read: {address: 0x20000001}\n", "not a multiple of 4"},
        {SUITE "      - wait: 1ms\n        expect: {tec: 0}\n", "7:9: a step has one name"},
        {SUITE "      - needs: prob\n", "did you mean \"probe\"?"},
        {SUITE "      - wait: 1ms\n", "would pass on no evidence"},
        {SUITE EXPECT "  - name: t\n    steps:\n" EXPECT, "already has a test \"t\""},
        {SUITE EXPECT "    cases: [{a: $case.a}]\n    needs: [$case.a]\n", "outside a case table"},
        {"format: 1\nsuite: s\ntests: []\n", "has no tests"},
    };
    assert_refused(mistakes, COUNT_OF(mistakes));
}

static void target_and_rig_mistakes_name_the_place_and_the_remedy(void **state)
{
    (void)state;
    static const struct mistake mistakes[] = {
        {TARGET "can: {bitrat: 500k}\n", "f.yaml:3:7: unknown key \"bitrat\"; did you mean \"bitrate\"?"},
        {TARGET "can: {bitrate: 500ms}\n", "3:16: cannot use \"500ms\" here; write a bit rate"},
        {TARGET "can: {bitrate: 2M}\n", "2M is out of range; use 5 kbit/s to 1000 kbit/s"},
        {TARGET "can: {bitrate: 500k, sample_point: {min: 90%, max: 80%}}\n", "out of range"},
        {TARGET, "\"can\" is missing"},
        {TARGET "can: {bitrate: 1M}\nimage: gone.elf\n", "4:8: cannot read the image"},
        {TARGET "can: {bitrate: 1M}\nimage: f.yaml\n", "neither ELF nor Intel HEX"},
        {"format: 1\nboard: stm32f130\n", "did you mean \"stm32f103\"?"},
        {"format: 2\nboard: stm32f103\nfuture: 1\n", "upgrade canrig"},
        {"board: stm32f103\n", "add \"format: 1\""},
        {RIG "switches: {short: {on: relay on, off: [relay]}}\n", "no shell runs a command"},
        {RIG "probe: bench\n", "this rig has no bench"},
        {RIG "bench: {}\n", "cannot share a bus"},
        {"format: 1\nadapters: [{socketcan: a}, {socketcan: a}]\n", "listed twice"},
    };
    assert_refused(mistakes, COUNT_OF(mistakes));
}

static void yaml_mistakes_name_the_place_and_the_remedy(void **state)
{
    (void)state;
    static const struct mistake mistakes[] = {
        {"", "the file is empty"},
        {"format: 1\nformat: 1\n", "2:1: \"format\" is given twice"},
        {"tests:\n\t- a\n", "not tabs"},
        {"tests: [a\n", "not valid YAML"},
        {"tests: *gone\n", "has no anchor"},
        {"tests: &a [*a]\n", "has no anchor"},
        {"tests: 1\n---\nb: 2\n", "second document"},
        {"a: 1\nb: \xff\n", "2:4: invalid leading UTF-8"},
        {"a: 1\n", "cannot tell what this file is"},
        {"a: &a [x,x,x,x,x,x,x,x]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a]\nc: &c [*b,*b,*b,*b,*b,*b,*b,*b]\n"
         "d: &d [*c,*c,*c,*c,*c,*c,*c,*c]\ne: &e [*d,*d,*d,*d,*d,*d,*d,*d]\nf: [*e,*e,*e,*e,*e,*e,*e,*e]\n",
         "once aliases are expanded"},
    };
    assert_refused(mistakes, COUNT_OF(mistakes));
}

static void a_missing_symbol_is_a_bad_file(void **state)
{
    (void)state;
    scratch_write("f.yaml", TARGET "can: {bitrate: 500k}\nimage: i.elf\nsymbols: {alive: loop_cuont}\n");
    assert_outcome(shell("cp $BUILD/firmware/stm32f103.elf $T/i.elf && $CANRIG check $T/f.yaml"), 2,
                   "has no symbol \"loop_cuont\"; did you mean \"loop_count\"?");
    scratch_write("f.yaml", TARGET "can: {bitrate: 500k}\nimage: i.elf\nagent: true\n");
    assert_outcome(shell("$CANRIG check $T/f.yaml"), 2, "no symbol \"canrig_agent\"");
}

static void shipped_files_are_valid(void **state)
{
    (void)state;
    assert_outcome(
        shell("$CANRIG check suites/core fixtures/rigs targets targets/boards targets/controllers"), 0,
        "bxcan.yaml: valid controller file");
}

static void a_bad_file_is_refused_before_any_equipment_is_touched(void **state)
{
    (void)state;
    scratch_write("spy", "#!/bin/sh\ntouch \"$T/touched\"\n");
    scratch_write("rig.yaml", "format: 1\nbench: {program: ./spy}\nadapters: [{bench: 0}]\n");
    scratch_write("good.yaml", SUITE EXPECT);
    scratch_write("bad.yaml", "format: 1\nsuite: b\ntests: [{name: x, steps: [wat]}]\n");
    const char *run =
        "chmod +x $T/spy; $CANRIG run --rig $T/rig.yaml --target $BUILD/firmware/stm32f103.yaml --out $T/o";
    assert_outcome(shell("%s $T/good.yaml $T/bad.yaml", run), 2, "bad.yaml:3:");
    assert_int_equal(shell("test -e $T/touched").status, 1);
    assert_outcome(shell("%s $T/good.yaml", run), 3, "spy stopped");
    assert_int_equal(shell("test -e $T/touched").status, 0);
}

static void bad_arguments_exit_2(void **state)
{
    (void)state;
    const char *run = "$CANRIG run --rig fixtures/rigs/bench.yaml --target $BUILD/firmware/stm32f103.yaml";
    assert_outcome(shell("$CANRIG"), 2, "Usage");
    assert_outcome(shell("$CANRIG rnu"), 2, "did you mean \"run\"?");
    assert_outcome(shell("$CANRIG run --traget x"), 2, "did you mean \"--target\"?");
    assert_outcome(shell("$CANRIG run --rig"), 2, "needs a value");
    assert_outcome(shell("%s", run), 2, "a suite is missing");
    assert_outcome(shell("%s --seed -1 suites/core", run), 2, "whole number");
    assert_outcome(shell("%s --only nothing suites/core", run), 2, "matches no test");
    assert_outcome(shell("%s --require nothing suites/core", run), 2, "matches no test");
    assert_outcome(shell("%s suites", run), 2, "holds no .yaml file");
    assert_outcome(shell("%s --out LICENSE/x suites/core", run), 2, "cannot create the folder");
    assert_outcome(shell("$CANRIG run --help"), 0, "--require GLOB");
}

static void mangled_suites_are_accepted_or_refused_with_a_place(void **state)
{
    (void)state;
    static const char *const paths[] = {"suites/core/recovery.yaml", "suites/core/bit-timing.yaml",
                                        "suites/core/overrun.yaml"};
    static const char alphabet[] = " \n-:{}[],$*&.09a#\"";
    uint64_t seed = 4;
    uint32_t refused = 0;
    for (uint32_t round = 0; round < 600; round++) {
        char *text = file_text(paths[round % COUNT_OF(paths)]);
        const size_t size = strlen(text);
        text[random_next(&seed) % size] = alphabet[random_next(&seed) % strlen(alphabet)];
        struct arena arena = {NULL};
        struct error error = {""};
        struct reader reader = {.arena = &arena, .error = &error};
        struct tests tests = {0};
        suite_read(&reader, document_parse(&arena, "m.yaml", text, size, &error), NULL, &tests);
        assert_true(reader.failed ? strncmp(error.text, "m.yaml:", 7) == 0 : tests.count > 0);
        refused += reader.failed;
        arena_release(&arena);
    }
    assert_in_range(refused, 200, 599);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(suite_mistakes_name_the_place_and_the_remedy),
        cmocka_unit_test(target_and_rig_mistakes_name_the_place_and_the_remedy),
        cmocka_unit_test(yaml_mistakes_name_the_place_and_the_remedy),
        cmocka_unit_test(a_missing_symbol_is_a_bad_file),
        cmocka_unit_test(shipped_files_are_valid),
        cmocka_unit_test(a_bad_file_is_refused_before_any_equipment_is_touched),
        cmocka_unit_test(bad_arguments_exit_2),
        cmocka_unit_test(mangled_suites_are_accepted_or_refused_with_a_place),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

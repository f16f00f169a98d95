/* From one night's results to the next. */
#include <string.h>

#include "support.h"

#define RUN "$CANRIG run --rig fixtures/rigs/bench.yaml --target $BUILD/firmware/stm32f103.yaml "
#define SOME " --only 'rate on*' --only 'back by*' --only 'suspends*' suites/core"

static void a_baseline_shows_failures_fixes_and_drift(void **state)
{
    (void)state;
    assert_outcome(shell(RUN "--out $T/a" SOME), 0, "3 passed");
    assert_outcome(shell(RUN "--out $T/same --seed 2 --baseline $T/a" SOME), 0,
                   "No change from the baseline");
    const struct outcome worse = shell("CANRIG_BENCH_DEFECTS=crystal-ppm=1400 " RUN
                                       "--image $BUILD/firmware/stm32f103.never-recovers.elf "
                                       "--out $T/b --baseline $T/a" SOME);
    assert_outcome(worse, 1, "new failure: recovery / back by the deadline");
    assert_contains(worse.output, "moved: bit-timing / rate on the wire: wire_rate_error from ");
    assert_null(strstr(worse.output, "moved: missing-ack"));
    /* The baseline is read before its folder is written anew. */
    assert_outcome(shell(RUN "--out $T/b --baseline $T/b" SOME), 0, "fixed: recovery / back by the deadline");
    assert_outcome(shell("jq -c '[.changes[].kind] | unique' $T/b/results.json"), 0, "[\"fixed\",\"moved\"]");
    assert_outcome(shell("CANRIG_BENCH_DEFECTS=rig-unplugged " RUN "--out $T/c --baseline $T/a" SOME), 3,
                   "no longer decided: recovery");
}

static void a_baseline_that_is_none_is_refused(void **state)
{
    (void)state;
    assert_outcome(shell(RUN "--out $T/o --baseline $T/none" SOME), 2, "none/results.json: cannot open");
    scratch_write("results.json", "{\"format\": 1,\n \"tests\": [");
    assert_outcome(shell(RUN "--out $T/o --baseline $T" SOME), 2, "results.json:2:");
    scratch_write("results.json", "{\"format\": 2}");
    assert_outcome(shell(RUN "--out $T/o --baseline $T" SOME), 2, "newer canrig");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_baseline_shows_failures_fixes_and_drift),
        cmocka_unit_test(a_baseline_that_is_none_is_refused),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

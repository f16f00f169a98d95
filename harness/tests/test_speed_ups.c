/* What makes the bench fast must change no result, and leave nothing behind. */
#include <sched.h>

#include "config/reader.h"
#include "rig/child.h"
#include "rig/turns.h"
#include "support.h"

static void run_on(const char *rig, const char *chip, const char *out)
{
    assert_outcome(shell("$CANRIG run --rig %s --target $BUILD/firmware/%s.waits.yaml --seed 1 --out $T/%s "
                         "--only 'recovery/back by*' --only 'overrun/*stalled*' suites/core",
                         rig, chip, out),
                   0, " 0 failed, 0 errors");
    assert_outcome(shell("jq '.tests' $T/%s/results.json > $T/%s/logs/tests.json", out, out), 0, "");
}

static void skipping_waits_changes_no_verdict_and_no_log(void **state)
{
    (void)state;
    static const char *const chips[] = {"stm32f407", "stm32g0b1"};
    assert_outcome(shell("sed 's/arguments: \\[/&--no-skip, /' fixtures/rigs/bench.yaml | tee $T/slow.yaml"),
                   0, "--no-skip");
    for (size_t i = 0; i < COUNT_OF(chips); i++) {
        run_on("fixtures/rigs/bench.yaml", chips[i], "fast");
        run_on("$T/slow.yaml", chips[i], "slow");
        assert_outcome(shell("grep -c '\"verdict\": \"pass\"' $T/fast/logs/tests.json"), 0, "");
        assert_outcome(shell("diff -r $T/fast/logs $T/slow/logs"), 0, "");
    }
}

static cpu_set_t cpus_of(pid_t process)
{
    cpu_set_t cpus;
    assert_int_equal(sched_getaffinity(process, sizeof cpus, &cpus), 0);
    return cpus;
}

static void a_child_shares_the_cpu_only_while_turns_are_taken(void **state)
{
    (void)state;
    const cpu_set_t allowed = cpus_of(0);
    const int64_t deadline_ns = wall_now_ns() + 10 * SECOND_NS;
    struct child child;
    struct error error;
    assert_true(child_start(&child, WORDS("cat"), &error));
    assert_true(child_write(&child, "on a real rig\n", deadline_ns, &error));
    cpu_set_t its = cpus_of(child.pid);
    assert_true(CPU_EQUAL(&its, &allowed));

    turns_begin();
    assert_true(child_write(&child, "on the bench\n", deadline_ns, &error));
    its = cpus_of(child.pid);
    cpu_set_t ours = cpus_of(0);
    assert_int_equal(CPU_COUNT(&ours), 1);
    assert_true(CPU_EQUAL(&its, &ours));

    turns_end();
    ours = cpus_of(0);
    assert_true(CPU_EQUAL(&ours, &allowed));
    assert_int_equal(child_stop(&child, deadline_ns), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(skipping_waits_changes_no_verdict_and_no_log),
        cmocka_unit_test(a_child_shares_the_cpu_only_while_turns_are_taken),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

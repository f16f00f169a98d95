/* scripts/check-includes, which is part of "make lint", on a small tree. */
#include "support.h"

static void only_includes_that_keep_the_layout_pass(void **state)
{
    (void)state;
    static const struct {
        const char *file, *header;
        const char *message; /* NULL if it is allowed */
    } cases[] = {
        {"harness/capture/a.c", "\"log/x.h\"", NULL},
        {"harness/log/a.c", "\"x.h\"", NULL},
        {"harness/log/a.c", "<stdio.h>", NULL},
        {"harness/engine/a.c", "\"rig/x.h\"", NULL},
        {"harness/rig/a.c", "\"rig/bench/x.h\"", NULL},
        {"harness/tests/a.c", "\"rig/bench/x.h\"", NULL},
        {"fixtures/bench/a.c", "\"cli/x.h\"", NULL},
        {"harness/log/a.c", "\"capture/x.h\"",
         "harness/log/a.c:1: includes \"capture/x.h\", but capture/ lies above log/"},
        {"harness/log/a.h", "\"../capture/x.h\"", "capture/ lies above log/"},
        {"harness/log/a.c", "<capture/x.h>", "capture/ lies above log/"},
        {"harness/engine/a.c", "\"rig/bench/x.h\"", "the header of a back end"},
        {"harness/other/a.c", "\"log/x.h\"", "outside the layout"},
        {"fixtures/bench/a.c", "\"log/x.h\"", "the runner's"},
        {"fixtures/bench/a.c", "\"../../harness/log/x.h\"", "the runner's"},
        {"harness/tests/a.c", "\"../../fixtures/bench/cli/x.h\"", "the bench's"},
    };
    assert_outcome(
        shell(
            "cd $T; for d in harness/cli harness/engine harness/rig harness/rig/bench harness/capture "
            "harness/log harness/tests harness/other fixtures/bench/cli; do mkdir -p $d; touch $d/x.h; done"),
        0, "");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_write(cases[i].file, arena_format(&test_arena, "#include %s\n", cases[i].header));
        const char *message = cases[i].message;
        assert_outcome(shell("scripts/check-includes $T"), message != NULL, message != NULL ? message : "");
        scratch_write(cases[i].file, "");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(only_includes_that_keep_the_layout_pass)};
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

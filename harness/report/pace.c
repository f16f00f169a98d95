#include "report/pace.h"

/* The rig time that pays for listing one test once. Listing it takes a few per cent of that. */
#define PRICE_PER_TEST_NS MILLISECOND_NS

enum {
    /* Runs up to these lengths are rewritten after every test. A verdict on the bench is cheap to get again.
     */
    SHORT_RUN_ON_BENCH = 128,
    SHORT_RUN_ON_BOARD = 500,
    FEWEST_REWRITES = 16, /* of a long run, however quick its tests */
    PAGES_PER_DOUBLING = 8
};

static bool is_short(const struct run_result *run)
{
    return run->test_count <= (run->on_bench ? SHORT_RUN_ON_BENCH : SHORT_RUN_ON_BOARD);
}

/* The price grows with the run as the cost does, so the cost for each test does not. */
static bool earn_rewrite(struct pace *pace, const struct run_result *run, const struct test_result *test)
{
    const int64_t price_ns = (int64_t)run->test_count * PRICE_PER_TEST_NS;
    pace->earned_ns += later_of(test->rig_time_ns, FEWEST_REWRITES * PRICE_PER_TEST_NS);
    const bool is_earned = pace->earned_ns >= price_ns;
    pace->earned_ns %= price_ns;
    return is_earned;
}

/* The page costs most, so it goes with each of the first few rewrites, and then at ever wider steps. */
static bool page_is_due(size_t rewrites)
{
    size_t step = 1;
    while (step * 2 * PAGES_PER_DOUBLING <= rewrites) {
        step *= 2;
    }
    return rewrites % step == 0;
}

enum rewrite pace_after_test(struct pace *pace, const struct run_result *run, size_t index)
{
    const struct test_result *test = &run->tests[index];
    const bool is_first_failure = test->verdict == VERDICT_FAIL && !pace->has_seen_failure;
    pace->has_seen_failure |= is_first_failure;
    const bool is_earned = earn_rewrite(pace, run, test);
    /* The final reports follow trouble at once, and whoever sent a signal is waiting for them. */
    const bool is_due = is_short(run) || is_first_failure || (is_earned && run->trouble == NULL);
    if (!is_due) {
        return REWRITE_NOTHING;
    }
    pace->rewrites++;
    const bool is_last = run->trouble != NULL || index + 1 == run->test_count;
    const bool has_page = is_last ? is_short(run) : page_is_due(pace->rewrites);
    return has_page ? REWRITE_ALL : REWRITE_VERDICTS;
}

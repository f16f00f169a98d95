#include "field/shrink/shrink.h"

#include "base/text.h"
#include "field/shrink/search.h"

enum {
    SAMPLED_FAILURES = 8,
    ROUNDS_MARGIN = 12, /* times the mean number of rounds to a failure */
    MOST_ROUNDS = 100000,
    MOST_SAMPLED_RUNS = 200
};

static bool find_failure(struct search *search, struct shrink_result *result)
{
    for (uint32_t run = 0; run < search->request->repeats && trials_go_on(search->trials); run++) {
        search->failure = search_run(search, search->request->target, &search->best, 0);
        const enum verdict verdict = search->failure.verdict;
        if (verdict == VERDICT_FAIL) {
            search->best = cut_after(&search->cutting, &search->best, search->failure.stopped_at);
            return true;
        }
        error_set(&result->reason, "its verdict in run %u is %s%s%s", run + 1, verdict_names[verdict],
                  verdict == VERDICT_PASS ? "" : ": ", search->failure.reason.text);
        if (verdict == VERDICT_SKIP || wall_now_ns() >= search->request->deadline_ns) {
            break;
        }
    }
    return false;
}

/* A failure that comes only now and then gets so many rounds that a run hardly ever misses it. */
static void add_rounds(struct search *search, struct shrink_result *result)
{
    const bool can_loop = search_can_loop(search, &search->best);
    const int64_t patience_ns = can_loop ? later_of(search->patience_ns, 5 * SECOND_NS) : 0;
    uint64_t rounds = 0;
    uint32_t failures = 0;
    for (uint32_t run = 0; failures < SAMPLED_FAILURES && trials_go_on(search->trials) &&
                           run < (can_loop ? 2 * SAMPLED_FAILURES : MOST_SAMPLED_RUNS);
         run++) {
        const struct trial trial = search_run(search, search->request->target, &search->best, patience_ns);
        rounds += trial.rounds;
        failures += search_matches(search, &search->best, &trial);
    }
    if (failures == 0) {
        return;
    }
    const uint64_t wanted = ROUNDS_MARGIN * rounds / failures;
    const uint32_t needed = wanted < MOST_ROUNDS ? (uint32_t)wanted : MOST_ROUNDS;
    search->best.rounds = can_loop ? needed : 1;
    result->needs_repeats = !can_loop;
    error_set(&result->remark, "Its steps failed %u times in %llu, so %s%u%s.", failures,
              (unsigned long long)rounds, can_loop ? "they are repeated " : "run it with --repeat ", needed,
              can_loop ? " times" : "");
}

static bool save(const struct search *search, struct shrink_result *result)
{
    struct error comment;
    error_set(&comment, "Written by \"canrig shrink\". It failed with:\n  %.700s%s%s",
              search->failure.reason.text, result->remark.text[0] != '\0' ? "\n" : "", result->remark.text);
    result->frames = draft_frames(&search->best);
    const bool saved = draft_save(&search->best, search->request->out_path, &search->request->inputs,
                                  comment.text, &result->steps, &result->reason);
    result->end = saved ? SHRINK_UNCONFIRMED : SHRINK_BAD_FILE;
    return saved;
}

/* Runs the file as it was written, and counts the runs that show the failure, or that pass on a sound image.
 */
static uint32_t check_file(struct search *search, const struct target *target, uint32_t runs,
                           struct error *why)
{
    struct arena scratch = {NULL};
    struct reader reader = {.arena = &scratch, .error = why};
    struct tests tests = {NULL, 0, 0};
    suite_read(&reader, document_load(&scratch, search->request->out_path, why), target, &tests);
    uint32_t right = 0;
    for (uint32_t run = 0; run < runs && !reader.failed && trials_use(search->trials, target); run++) {
        const struct trial trial = trials_run(search->trials, &tests.items[0], 0);

        if (target == search->request->good ? trial.verdict == VERDICT_PASS
                                            : trials_fail_alike(&trial, &search->failure)) {
            right++;
        } else {
            error_set(why, "%s %s", verdict_names[trial.verdict], trial.reason.text);
        }
    }
    arena_release(&scratch);
    return right;
}

/* A replayed frame may hit its moment in only most runs, which a few in a row would not show. */
static bool fails_steadily(struct search *search, struct error *why)
{
    enum {
        FURTHER_RUNS = 15
    };
    return draft_frames(&search->best) == 0 ||
           check_file(search, search->request->target, FURTHER_RUNS, why) == FURTHER_RUNS;
}

static void confirm_failure(struct search *search, struct shrink_result *result)
{
    const struct shrink_request *request = search->request;
    struct error why = {""};
    uint32_t failures = 0;
    if (search->patience_ns == 0 && save(search, result)) {
        failures = check_file(search, request->target, request->repeats, &why);
    }
    if ((failures < request->repeats || !fails_steadily(search, &why)) && result->end != SHRINK_BAD_FILE) {
        add_rounds(search, result);
        if (!save(search, result)) {
            return;
        }
        failures = check_file(search, request->target, request->repeats, &why);
    }
    /* Without a loop, the sample that gave the advice is the evidence. */
    const bool needs_repeats = result->needs_repeats;
    if (result->end == SHRINK_BAD_FILE) {
        return;
    }
    if (trials_go_on(search->trials) && (failures == request->repeats || needs_repeats)) {
        result->end = SHRINK_CONFIRMED;
        result->reason = search->failure.reason;
    } else {
        error_set(&result->reason, "it failed in %u of %u runs; another ended with: %s", failures,
                  request->repeats, why.text);
    }
}

static bool passes_on_good(struct search *search, struct error *why)
{
    const struct shrink_request *request = search->request;
    const uint32_t runs = search->best.rounds > 1 ? 1 : request->repeats;
    return request->good == NULL || check_file(search, request->good, runs, why) == runs;
}

/* Flashing is slow, so at first only the result meets the sound image. If it does not pass, each cut must. */
static void cut_and_confirm(struct search *search, struct shrink_result *result)
{
    const struct search start = *search;
    const struct shrink_request *request = search->request;
    const struct draft *draft = &search->best;
    if (search->asks_good) {
        const struct trial trial = search_run(search, request->good, draft, 0);
        if (trial.verdict != VERDICT_PASS && trials_go_on(search->trials)) {
            /* A suite that was cut too far may have been written by now. */
            if (result->end == SHRINK_UNCONFIRMED && !save(search, result)) {
                return;
            }
            result->end = SHRINK_GOOD_FAILS;
            error_set(&result->reason, "%s %s", verdict_names[trial.verdict], trial.reason.text);
            return;
        }
    }
    if (search->asks_good || draft->items[draft_find(draft, search->cutting.judge)].asks_for_no_effect) {
        search_minimise(search);
    } else {
        error_set(&result->remark, "Only its end was cut: its expectation may rest on any earlier step. "
                                   "With --good, more can go.");
    }
    confirm_failure(search, result);
    struct error why = {""};
    if (result->end != SHRINK_CONFIRMED || passes_on_good(search, &why)) {
        return;
    }
    result->end = SHRINK_UNCONFIRMED;
    error_set(&result->reason, "on the good image it ended with: %s", why.text);
    if (!search->asks_good && trials_go_on(search->trials)) {
        request->tell("that does not pass on the good image; starting again, with each cut tried on it");
        *search = start;
        search->asks_good = true;
        result->remark.text[0] = '\0';
        result->needs_repeats = false;
        cut_and_confirm(search, result);
    }
}

struct shrink_result shrink_test(struct trials *trials, const struct shrink_request *request)
{
    struct shrink_result result = {.end = SHRINK_NO_FAILURE};
    if (!trials_use(trials, request->target)) {
        return result;
    }
    struct arena arena = {NULL};
    struct reader reader = {.arena = &arena, .error = &result.reason};
    struct search search = {
        .trials = trials,
        .request = request,
        .cutting = cutting_create(&arena, request->target),
        .best = draft_from(&reader, request->test, request->target, trials->session->abilities)};
    result.steps_before = search.best.count;
    result.frames_before = draft_frames(&search.best);
    if (reader.failed) {
        result.end = SHRINK_BAD_FILE;
    } else if (find_failure(&search, &result)) {
        request->tell(search.failure.reason.text);
        search.asks_good =
            request->good != NULL &&
            !search.best.items[draft_find(&search.best, search.cutting.judge)].asks_for_no_effect;
        cut_and_confirm(&search, &result);
    }
    result.ran_out_of_time = search.ran_out_of_time;
    arena_release(&arena);
    return result;
}

#include "engine/run.h"

#include <ctype.h>
#include <poll.h>
#include <string.h>

#include "base/text.h"
#include "can/wire.h"
#include "engine/attempt.h"
#include "engine/board/startup.h"
#include "engine/test_log.h"

enum {
    LONGEST_SLUG = 80,
    MOST_NOTICES = 256,
    RETRY_PAUSE_MS = 200
};

void run_list_tests(struct arena *arena, const struct tests *tests, struct run_result *run)
{
    run->tests = arena_array(arena, tests->count, sizeof *run->tests);
    run->test_count = tests->count;
    for (size_t i = 0; i < tests->count; i++) {
        run->tests[i] = (struct test_result){.suite = tests->items[i].suite,
                                             .name = tests->items[i].name,
                                             .file = tests->items[i].node->file,
                                             .verdict = VERDICT_ERROR,
                                             .required = tests->items[i].required,
                                             .reason = "the run ended before this test did"};
    }
}

static void note_trouble(struct session *session, struct run_result *run)
{
    if (run->trouble == NULL) {
        text_make_printable(session->error.text);
        run->trouble = arena_text(session->arena, session->error.text);
    }
}

/* Numbered, so that no two are alike, and made of letters and digits, so that none leaves the folder. */
static const char *log_name(struct arena *arena, const struct test_result *test, size_t number)
{
    const char *source = arena_format(arena, "%s %s", test->suite, test->name);
    char slug[LONGEST_SLUG + 1] = "";
    size_t length = 0;
    for (; *source != '\0' && length < LONGEST_SLUG; source++) {
        if (isalnum((unsigned char)*source)) {
            slug[length++] = (char)tolower((unsigned char)*source);
        } else if (length > 0 && slug[length - 1] != '-') {
            slug[length++] = '-';
        }
    }
    length -= length > 0 && slug[length - 1] == '-';
    return arena_format(arena, "logs/%03zu-%.*s.log", number, (int)length, slug);
}

static void save_log(struct session *session, struct run_result *run, size_t index, size_t number)
{
    const char *interfaces[MAX_ADAPTERS] = {NULL};
    for (size_t i = 0; i < session->rig->adapter_count; i++) {
        interfaces[i] = session->rig->file->adapters[i].interface;
    }
    const char *name = log_name(session->arena, &run->tests[index], number > 0 ? number : index + 1);
    if (candump_save(arena_format(session->arena, "%s/%s", run->folder, name), &session->record, interfaces,
                     session->rig->clock->epoch_ns, &session->error)) {
        run->tests[index].log = name;
    } else {
        note_trouble(session, run);
    }
}

/* The worst round stands for the test, and its log is the one that is kept. */
static void repeat_test(struct session *session, const struct plan *plan, const struct run_request *request,
                        struct run_result *run, size_t index)
{
    static const uint32_t severity[VERDICT_COUNT] = {
        [VERDICT_SKIP] = 1, [VERDICT_ERROR] = 2, [VERDICT_FAIL] = 3};
    struct test_result *worst = &run->tests[index];
    const struct test_result blank = *worst;
    uint32_t tally[VERDICT_COUNT] = {0};
    uint32_t rounds = 0;
    for (; rounds < request->repeats && run->trouble == NULL && (rounds == 0 || *request->interrupted == 0);
         rounds++) {
        struct test_result round = blank;
        session->result = &round;
        round.retried = worst->retried;
        round.retry_count = worst->retry_count;
        if (!attempt_test(session, plan)) {
            note_trouble(session, run);
        }
        worst->retried = round.retried;
        worst->retry_count = round.retry_count;
        tally[round.verdict]++;
        if (rounds == 0 || severity[round.verdict] > severity[worst->verdict]) {
            *worst = round;
            attempt_digest(session, worst);
            save_log(session, run, index, request->tests.items[index].number);
        }
    }
    session->result = worst;
    if (rounds < request->repeats && worst->verdict == VERDICT_PASS) {
        session_conclude(session, VERDICT_ERROR, "the run ended after %u of %u rounds", rounds,
                         request->repeats);
    }
    if (tally[VERDICT_PASS] > 0 && tally[VERDICT_PASS] < rounds) {
        session_conclude(session, worst->verdict, "%spassed %u of %u rounds; %s",
                         worst->verdict == VERDICT_FAIL ? "flaky: " : "", tally[VERDICT_PASS], rounds,
                         worst->reason);
    }
}

static void run_one(struct session *session, const struct run_request *request, struct run_result *run,
                    size_t index)
{
    struct test_result *result = &run->tests[index];
    const int64_t rig_start_ns = session_now_ns(session);
    const int64_t wall_start_ns = wall_now_ns();
    struct arena scratch = {NULL};
    struct reader reader = {.arena = &scratch, .error = &session->error};
    const struct plan plan =
        test_plan(&reader, &request->tests.items[index], session->target, session->abilities);
    session->result = result;
    if (reader.failed) {
        session_conclude(session, VERDICT_ERROR, "%s", session->error.text);
    } else if (!demands_are_met(&plan.demands, session->abilities)) {
        session_conclude(session, VERDICT_SKIP, "needs %s",
                         demands_explain(&scratch, &plan.demands, session->abilities));
    } else {
        repeat_test(session, &plan, request, run, index);
    }
    arena_release(&scratch);
    result->rig_time_ns = session_now_ns(session) - rig_start_ns;
    result->wall_time_ns = wall_now_ns() - wall_start_ns;
}

void run_notice_once(struct arena *arena, struct run_result *run, const char *notice)
{
    for (size_t i = 0; i < run->notice_count; i++) {
        if (strcmp(run->notices[i], notice) == 0) {
            return;
        }
    }
    run->notices = arena_grow(arena, run->notices, run->notice_count, sizeof *run->notices);
    run->notices[run->notice_count++] = notice;
}

static void add_notice(struct session *session, struct run_result *run, char *notice)
{
    text_make_printable(notice);
    run->notices = arena_grow(session->arena, run->notices, run->notice_count, sizeof *run->notices);
    run->notices[run->notice_count++] = notice;
}

/* The reports name the image, and must not pass for a verdict on a build that never reached the board. */
static void note_unflashed_images(struct session *session, struct run_result *run)
{
    const struct rig_file *file = session->rig->file;
    const char *image = session->target->image.path;
    if (rig_can_debug(file, session->target)) {
        return;
    }
    if (image != NULL && file->bench_command == NULL) {
        add_notice(
            session, run,
            arena_format(session->arena,
                         "%s was not flashed, as this rig has no debug probe that reaches the board; the "
                         "verdicts are about the firmware that the board already holds, so program it first",
                         image));
    }
    if (file->known_good.path != NULL) {
        add_notice(
            session, run,
            arena_format(session->arena, "\"known_good\" is not used: flashing it takes a debug probe"));
    }
}

/* `first` is the number of the notices that are not the bench's. */
static void collect_notices(struct session *session, struct run_result *run, size_t first)
{
    while (session->rig->bench != NULL && run->notice_count < MOST_NOTICES) {
        const struct bench_gap gap = bench_unmodelled(session->rig->bench, run->notice_count - first);
        if (gap.name[0] == '\0') {
            return;
        }
        char *notice = arena_format(
            session->arena,
            "the firmware uses %s at 0x%08X, which the bench does not model: it reads as plain memory",
            gap.name, gap.address);
        add_notice(session, run, notice);
    }
}

static bool open_when_free(struct session *session, const struct run_request *request, uint32_t seed)
{
    const int64_t deadline_ns = wall_now_ns() + request->wait_ns;
    for (bool told = false; !rig_open(session->rig, request->rig, request->target, seed, &session->error);
         told = true) {
        if (!session->rig->was_busy || wall_now_ns() >= deadline_ns || *request->interrupted != 0) {
            return false;
        }
        if (!told) {
            request->listener.waiting(&session->error);
        }
        /* Holding part of a rig while waiting for the rest could deadlock two runs. */
        rig_close(session->rig);
        (void)poll(NULL, 0, RETRY_PAUSE_MS);
    }
    return true;
}

static bool start_up(struct session *session, const struct run_request *request)
{
    struct target without_images = *request->target;
    without_images.image.path = without_images.elf.path = NULL;
    without_images.preload_count = 0;
    session->target = request->programmed ? &without_images : request->target;
    const bool started = startup_run(session);
    session->target = request->target;
    return started;
}

void run_tests(struct arena *arena, const struct run_request *request, struct run_result *run)
{
    const int64_t wall_start_ns = wall_now_ns();
    struct rig rig;
    struct session session = {.rig = &rig,
                              .target = request->target,
                              .arena = arena,
                              .interrupted = request->interrupted,
                              .random = run->seed,
                              .faults.run_bits = RECESSIVE_RUN_BITS};
    const bool opened = open_when_free(&session, request, run->seed);
    const int64_t rig_start_ns = session_now_ns(&session);
    if (!opened || !start_up(&session, request)) {
        note_trouble(&session, run);
    }
    run->rig_time_ns = run->trouble == NULL ? session_now_ns(&session) - rig_start_ns : 0;
    run->flashed = run->trouble == NULL && (session_has(&session, ABLE(HALT)) || rig.bench != NULL) &&
                   request->target->image.path != NULL;
    note_unflashed_images(&session, run);
    const size_t own_notices = run->notice_count;
    size_t index = 0;
    for (; index < run->test_count && run->trouble == NULL; index++) {
        request->listener.starting(run, index);
        run_one(&session, request, run, index);
        collect_notices(&session, run, own_notices);
        run->rig_time_ns = session_now_ns(&session) - rig_start_ns;
        run->wall_time_ns = wall_now_ns() - wall_start_ns;
        if (!request->listener.finished(run, index, &session.error) || !session_sleep(&session, 0)) {
            note_trouble(&session, run);
        }
    }
    for (; index < run->test_count; index++) {
        run->tests[index].reason = arena_format(arena, "not run: %s", run->trouble);
    }
    record_clear(&session.record);
    rig_close(&rig);
    run->wall_time_ns = wall_now_ns() - wall_start_ns;
}

#include "engine/run.h"

#include <ctype.h>
#include <poll.h>
#include <string.h>

#include "base/text.h"
#include "engine/attempt.h"
#include "engine/board/startup.h"
#include "engine/calibration.h"
#include "engine/retries.h"
#include "engine/test_log.h"
#include "engine/verdict.h"

enum {
    LONGEST_SLUG = 80,
    MOST_GAPS = 256,
    RETRY_PAUSE_MS = 200
};

void run_list_tests(struct arena *arena, const struct tests *tests, struct run_result *run)
{
    static const struct finding not_finished = {.cause = CAUSE_NOT_FINISHED};
    run->tests = arena_array(arena, tests->count, sizeof *run->tests);
    run->test_count = tests->count;
    for (size_t i = 0; i < tests->count; i++) {
        run->tests[i] = (struct test_result){.suite = tests->items[i].suite,
                                             .name = tests->items[i].name,
                                             .file = tests->items[i].node->file,
                                             .advice = tests->items[i].advice,
                                             .verdict = VERDICT_ERROR,
                                             .required = tests->items[i].required,
                                             .finding = &not_finished};
    }
}

void run_leave_out(struct arena *arena, struct run_result *run, size_t first)
{
    for (size_t i = first; i < run->test_count; i++) {
        result_set(&run->tests[i],
                   finding_keep(arena, (struct finding){.cause = CAUSE_NOT_RUN, .text = run->trouble}));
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
const char *run_log_name(struct arena *arena, const struct test_result *test, size_t number)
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
    const char *name = run_log_name(session->arena, &run->tests[index], number > 0 ? number : index + 1);
    if (candump_save(arena_format(session->arena, "%s/%s", run->folder, name), &session->test.record,
                     interfaces, session->rig->clock->epoch_ns, &session->error)) {
        run->tests[index].log = name;
    } else {
        note_trouble(session, run);
    }
}

/* The worst round stands for the test, and its log is the one that is kept. */
static void repeat_test(struct session *session, const struct plan *plan, const struct run_request *request,
                        struct run_result *run, size_t index)
{
    struct test_result *worst = &run->tests[index];
    const struct test_result blank = *worst;
    struct rounds rounds = {.wanted = request->repeats};
    for (; rounds.run < rounds.wanted && run->trouble == NULL &&
           (rounds.run == 0 || *request->interrupted == 0);
         rounds.run++) {
        struct test_result round = blank;
        round.retried = worst->retried;
        round.retry_count = worst->retry_count;
        if (!attempt_test(session, plan, &round)) {
            note_trouble(session, run);
        }
        worst->retried = round.retried;
        worst->retry_count = round.retry_count;
        rounds.passed += round.verdict == VERDICT_PASS;
        if (rounds.run == 0 || verdict_is_worse(round.finding, worst->finding)) {
            *worst = round;
            attempt_digest(session, worst);
            save_log(session, run, index, request->tests.items[index].number);
        }
    }
    result_set(worst, verdict_of_rounds(session->arena, worst->finding, rounds));
}

static void plan_and_run(struct session *session, const struct run_request *request, struct run_result *run,
                         size_t index)
{
    struct test_result *result = &run->tests[index];
    struct arena scratch = {NULL};
    struct reader reader = {.arena = &scratch, .error = &session->error};
    const struct plan plan =
        test_plan(&reader, &request->tests.items[index], session->target, session->abilities);

    if (reader.failed) {
        result_set(result, finding_keep(session->arena,
                                        (struct finding){.cause = CAUSE_RIG, .text = session->error.text}));
    } else if (!demands_are_met(&plan.demands, session->abilities)) {
        result_set(result, finding_keep(session->arena, demands_finding(&plan.demands, session->abilities)));
    } else {
        repeat_test(session, &plan, request, run, index);
    }
    arena_release(&scratch);
}

static void run_one(struct session *session, const struct run_request *request, struct run_result *run,
                    size_t index)
{
    struct test_result *result = &run->tests[index];
    const struct test_result blank = *result;
    const int64_t rig_start_ns = session_now_ns(session);
    const int64_t wall_start_ns = wall_now_ns();
    const uint64_t abilities = session->abilities;
    plan_and_run(session, request, run, index);
    /* The control may find that the node lacks something, without which a part of the test can still run. */
    if (session->abilities != abilities && result->verdict == VERDICT_SKIP && run->trouble == NULL) {
        const char *log = result->log;
        *result = blank;
        result->log = log;
        plan_and_run(session, request, run, index);
    }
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
    if (image != NULL && !rig_loads_image(file, session->target)) {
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

static void note_bytes_in_ram(struct session *session, struct run_result *run)
{
    const struct target *target = session->target;
    uint32_t address = 0;
    if (run->flashed && board_image_reaches_ram(&target->board, &target->image, &address)) {
        add_notice(
            session, run,
            arena_format(session->arena,
                         "the image stores bytes for RAM at 0x%08X, which flashing leaves out, so those "
                         "variables start with any value; mark their section NOLOAD, or load it from flash",
                         address));
    }
}

static void note_counter_in_interrupt(struct session *session, struct run_result *run)
{
    if (run->trouble == NULL && (rig_abilities(session->rig) & ~session->abilities & ABLE(LOOP_COUNTER))) {
        run_notice_once(
            session->arena, run,
            "the counter under \"symbols.alive\" is raised in an interrupt, so it goes on while the "
            "application is stuck, and is not taken as a sign of progress; name one that the main "
            "loop or a task raises");
    }
}

struct model_gaps {
    struct model_gap *items;
    size_t count;
    size_t first_notice; /* those before it are about other things */
};

/* There is a notice for each kind of gap, which is written anew when the firmware has met another. */
static void collect_notices(struct session *session, struct run_result *run, struct model_gaps *gaps)
{
    const size_t known = gaps->count;
    while (gaps->count < MOST_GAPS) {
        const struct model_gap gap = rig_unmodelled(session->rig, gaps->count);
        if (!model_gap_exists(&gap)) {
            break;
        }
        gaps->items = arena_grow(session->arena, gaps->items, gaps->count, sizeof gap);
        gaps->items[gaps->count++] = gap;
    }
    size_t place = gaps->first_notice;
    for (enum gap_kind kind = 0; gaps->count > known && kind < GAP_KIND_COUNT; kind++) {
        char *notice = model_gaps_notice(session->arena, gaps->items, gaps->count, kind);
        if (notice != NULL && place++ < run->notice_count) {
            text_make_printable(notice);
            run->notices[place - 1] = notice;
        } else if (notice != NULL) {
            add_notice(session, run, notice);
        }
    }
}

bool run_open_rig(struct session *session, const struct run_request *request, uint32_t seed)
{
    const int64_t deadline_ns = wall_now_ns() + request->wait_ns;
    for (bool told = false; !rig_open(session->rig, request->rig, session->target, seed, &session->error);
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
    return started && calibrate_for_run(session);
}

void run_tests(struct arena *arena, const struct run_request *request, struct run_result *run)
{
    const int64_t wall_start_ns = wall_now_ns();
    struct session *session = session_create(
        &(struct session_setup){request->rig, request->target, run->seed, arena, request->interrupted});
    const bool opened = run_open_rig(session, request, run->seed);
    const int64_t rig_start_ns = session_now_ns(session);
    if (!opened || !start_up(session, request)) {
        note_trouble(session, run);
    }
    run->rig_time_ns = run->trouble == NULL ? session_now_ns(session) - rig_start_ns : 0;
    run->flashed = run->trouble == NULL && rig_loads_image(request->rig, request->target) &&
                   request->target->image.path != NULL;
    run->figures = session->rig->figures;
    note_unflashed_images(session, run);
    note_bytes_in_ram(session, run);
    note_counter_in_interrupt(session, run);
    struct model_gaps gaps = {.first_notice = run->notice_count};
    size_t index = 0;
    for (; index < run->test_count && run->trouble == NULL; index++) {
        request->listener.starting(run, index);
        run_one(session, request, run, index);
        collect_notices(session, run, &gaps);
        run->rig_time_ns = session_now_ns(session) - rig_start_ns;
        run->wall_time_ns = wall_now_ns() - wall_start_ns;
        if (!request->listener.finished(run, index, &session->error) || !session_sleep(session, 0)) {
            note_trouble(session, run);
        }
    }
    run_leave_out(arena, run, index);
    run->figures = session->rig->figures;
    session_close(session);
    run->wall_time_ns = wall_now_ns() - wall_start_ns;
}

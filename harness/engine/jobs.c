#include "engine/jobs.h"

#include <pthread.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/text.h"
#include "rig/rig.h"

#define SIGNAL_LOOK_NS (20 * MILLISECOND_NS)

/* A run of one test. It is the worker's until `done`. */
struct job {
    struct run_result run;
    struct test_result test;
    bool done;
};

struct pool {
    const struct run_request *request;
    struct job *jobs;
    volatile sig_atomic_t stop; /* what the workers take for a signal */
    pthread_mutex_t mutex;      /* guards the rest, and each job's `done` */
    pthread_cond_t job_done;
    size_t next;
    bool closed;
};

struct worker {
    struct pool *pool;
    struct arena *arena;
    pthread_t thread;
};

bool jobs_check(uint32_t count, const struct rig_file *rig, const char *rig_path, struct error *error)
{
    if (count > MOST_JOBS) {
        return error_set(error, "canrig run: --jobs got %u; give at most %d", count, MOST_JOBS);
    }
    return rig_check_copies(rig, rig_path, error);
}

static void ignore_waiting(const struct error *holder)
{
    (void)holder;
}

static void ignore_start(const struct run_result *run, size_t index)
{
    (void)run;
    (void)index;
}

static bool ignore_finish(const struct run_result *run, size_t index, struct error *error)
{
    (void)error;
    ignore_start(run, index);
    return true;
}

static void *work(void *argument)
{
    const struct worker *worker = argument;
    struct pool *pool = worker->pool;
    struct run_request request = *pool->request;
    request.interrupted = &pool->stop;
    request.listener = (struct run_listener){ignore_waiting, ignore_start, ignore_finish};
    (void)pthread_mutex_lock(&pool->mutex);
    while (!pool->closed && pool->next < pool->request->tests.count) {
        const size_t index = pool->next++;
        struct job *job = &pool->jobs[index];
        (void)pthread_mutex_unlock(&pool->mutex);
        request.tests = (struct tests){.items = &pool->request->tests.items[index], .count = 1};
        run_tests(worker->arena, &request, &job->run);
        (void)pthread_mutex_lock(&pool->mutex);
        job->done = true;
        pool->closed = pool->closed || job->run.trouble != NULL;
        (void)pthread_cond_signal(&pool->job_done);
    }
    (void)pthread_mutex_unlock(&pool->mutex);
    return NULL;
}

/* A signal handler cannot wake a condition, so this also looks for a signal, and passes it on. */
static void await_job(struct pool *pool, const struct job *job)
{
    (void)pthread_mutex_lock(&pool->mutex);
    for (;;) {
        if (*pool->request->interrupted != 0) {
            pool->stop = *pool->request->interrupted;
        }
        if (job->done) {
            break;
        }
        const int64_t until_ns = wall_now_ns() + SIGNAL_LOOK_NS;
        const struct timespec until = {until_ns / SECOND_NS, until_ns % SECOND_NS};
        (void)pthread_cond_clockwait(&pool->job_done, &pool->mutex, CLOCK_MONOTONIC, &until);
    }
    (void)pthread_mutex_unlock(&pool->mutex);
}

static void collect(struct arena *arena, const struct job *job, struct run_result *run, size_t index)
{
    run->tests[index] = job->test;
    run->trouble = job->run.trouble;
    run->rig_time_ns += job->test.rig_time_ns;
    for (size_t i = 0; i < job->run.notice_count; i++) {
        run_notice_once(arena, run, job->run.notices[i]);
    }
}

/* Returns how many tests it took. Trouble ends the run at its test, however far the others have come. */
static size_t collect_in_order(struct arena *arena, struct pool *pool, struct run_result *run,
                               int64_t start_ns)
{
    const struct run_listener *listener = &pool->request->listener;
    size_t index = 0;
    for (; index < run->test_count && run->trouble == NULL; index++) {
        const struct job *job = &pool->jobs[index];
        listener->starting(run, index);
        await_job(pool, job);
        collect(arena, job, run, index);
        run->wall_time_ns = wall_now_ns() - start_ns;
        struct error error;
        if (!listener->finished(run, index, &error) && run->trouble == NULL) {
            text_make_printable(error.text);
            run->trouble = arena_text(arena, error.text);
        }
    }
    return index;
}

static void run_pool(struct arena *arena, struct jobs *jobs, const struct run_request *request,
                     struct run_result *run, int64_t start_ns)
{
    struct pool pool = {.request = request,
                        .jobs = arena_array(arena, run->test_count, sizeof *pool.jobs),
                        .mutex = PTHREAD_MUTEX_INITIALIZER,
                        .job_done = PTHREAD_COND_INITIALIZER};
    for (size_t i = 0; i < run->test_count; i++) {
        struct job *job = &pool.jobs[i];
        job->test = run->tests[i];
        job->run = (struct run_result){
            .folder = run->folder, .seed = run->seed, .tests = &job->test, .test_count = 1};
    }
    struct worker workers[MOST_JOBS];
    uint32_t started = 0;
    for (; started < jobs->count && run->trouble == NULL; started++) {
        workers[started] = (struct worker){.pool = &pool, .arena = &jobs->arenas[started]};
        if (pthread_create(&workers[started].thread, NULL, work, &workers[started]) != 0) {
            break;
        }
    }
    if (started == 0 && run->trouble == NULL) {
        run->trouble = "cannot start a thread; raise the limit on processes, or leave --jobs out";
    }
    size_t index = collect_in_order(arena, &pool, run, start_ns);
    (void)pthread_mutex_lock(&pool.mutex);
    pool.closed = true;
    pool.stop = SIGTERM;
    (void)pthread_mutex_unlock(&pool.mutex);
    for (uint32_t i = 0; i < started; i++) {
        (void)pthread_join(workers[i].thread, NULL);
    }
    run_leave_out(arena, run, index);
    for (; index < run->test_count; index++) {
        if (pool.jobs[index].test.log != NULL) {
            (void)unlink(arena_format(arena, "%s/%s", run->folder, pool.jobs[index].test.log));
        }
    }
}

void jobs_run(struct arena *arena, struct jobs *jobs, const struct run_request *request,
              struct run_result *run)
{
    const int64_t start_ns = wall_now_ns();
    /* A run of no tests listens, flashes and verifies. The benches after it need repeat none of that. */
    const size_t test_count = run->test_count;
    run->test_count = 0;
    run_tests(arena, request, run);
    run->test_count = test_count;
    struct rig_file rig = *request->rig;
    rig.listen_ns = rig.allow_other_nodes ? rig.listen_ns : 0;
    const int program = rig_preprogram(arena, &rig, request->target);
    struct run_request each = *request;
    each.rig = &rig;
    each.programmed = program >= 0;
    run_pool(arena, jobs, &each, run, start_ns);
    if (program >= 0) {
        (void)close(program);
    }
    run->wall_time_ns = wall_now_ns() - start_ns;
}

void jobs_release(struct jobs *jobs)
{
    for (size_t i = 0; i < MOST_JOBS; i++) {
        arena_release(&jobs->arenas[i]);
    }
}

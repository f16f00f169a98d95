#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "base/text_index.h"
#include "report/causes.h"
#include "report/measurement_text.h"
#include "report/reason.h"
#include "report/report.h"
#include "report/undecided.h"

static const struct {
    const char *word, *colour;
} looks[VERDICT_COUNT] = {
    [VERDICT_PASS] = {"PASS", "\033[32m"},
    [VERDICT_FAIL] = {"FAIL", "\033[1;31m"},
    [VERDICT_ERROR] = {"ERROR", "\033[1;35m"},
    [VERDICT_SKIP] = {"SKIP", "\033[33m"},
};

static bool is_terminal(FILE *out)
{
    const char *kind = getenv("TERM");
    return isatty(fileno(out)) && kind != NULL && strcmp(kind, "dumb") != 0;
}

static void write_position(FILE *out, const struct run_result *run, size_t index)
{
    const int digits = snprintf(NULL, 0, "%zu", run->test_count);
    (void)fprintf(out, "%s[%*zu/%zu] ", is_terminal(out) ? "\r\033[K" : "", digits, index + 1,
                  run->test_count);
}

static void write_line(FILE *out, struct error line)
{
    text_make_printable(line.text);
    (void)fprintf(out, "%s\n", line.text);
    (void)fflush(out);
}

void console_heading(FILE *out, const struct run_result *run)
{
    struct error line;
    error_set(&line, "%zu test%s of \"%s\" at %s, on \"%s\"%s", run->test_count,
              run->test_count == 1 ? "" : "s", run->target_name, unit_format(run->bitrate, UNIT_BITRATE).text,
              run->rig_name, run->on_bench ? " (simulated)" : "");
    write_line(out, line);
}

void console_waiting(FILE *out, const struct error *holder)
{
    struct error line;
    const char *remedy = strrchr(holder->text, ';');
    error_set(&line, "Waiting: %.*s",
              (int)(remedy != NULL ? (size_t)(remedy - holder->text) : strlen(holder->text)), holder->text);
    write_line(out, line);
}

void console_starting(FILE *out, const struct run_result *run, size_t index)
{
    if (index == 0 && !run->flashed) {
        (void)fputs("Nothing was flashed: testing the firmware that the board already holds.\n", out);
    }
    if (is_terminal(out)) {
        write_position(out, run, index);
        (void)fprintf(out, "...  %.20s / %.44s", run->tests[index].suite, run->tests[index].name);
    }
    (void)fflush(out);
}

/* The value that the verdict turned on. */
static void write_headline(FILE *out, const struct test_result *test)
{
    for (size_t i = 0; i < test->measurement_count; i++) {
        const struct measurement *shown = &test->measurements[i];
        if (shown->decides) {
            (void)fprintf(out, ": %s %s", shown->name, stated_format(shown->stated, shown->limit.unit).text);
        }
    }
}

void console_finished(FILE *out, const struct run_result *run, size_t index)
{
    const struct test_result *test = &run->tests[index];
    const bool coloured = is_terminal(out) && getenv("NO_COLOR") == NULL;
    write_position(out, run, index);
    (void)fprintf(out, "%s%s%s %s / %s", coloured ? looks[test->verdict].colour : "",
                  looks[test->verdict].word, coloured ? "\033[0m" : "", test->suite, test->name);
    if (test->verdict == VERDICT_PASS) {
        write_headline(out, test);
    } else {
        (void)fprintf(out, ": %s", reason_of(test->finding).text);
    }
    (void)fputc('\n', out);
    for (size_t i = 0; i < test->omission_count; i++) {
        (void)fprintf(out, "        not checked: %s\n", reason_omission(&test->omissions[i]).text);
    }
    for (size_t i = 0; i < test->retry_count; i++) {
        (void)fprintf(out, "        retried after: %s\n", reason_of(test->retried[i]).text);
    }
    (void)fflush(out);
}

static void write_skip_reasons(FILE *out, const struct run_result *run)
{
    struct arena scratch = {NULL};
    struct text_index *reasons = text_index_create(&scratch);
    size_t *alike = arena_array(&scratch, run->test_count, sizeof *alike); /* under the first with a reason */
    for (size_t i = 0; i < run->test_count; i++) {
        if (run->tests[i].verdict == VERDICT_SKIP) {
            alike[text_index_add(reasons, arena_text(&scratch, reason_of(run->tests[i].finding).text), NULL,
                                 i)]++;
        }
    }
    for (size_t i = 0; i < run->test_count; i++) {
        if (alike[i] > 0) {
            (void)fprintf(out, "  %zu skipped: %s\n", alike[i], reason_of(run->tests[i].finding).text);
        }
    }
    arena_release(&scratch);
}

static void write_skips(FILE *out, const struct run_result *run)
{
    write_skip_reasons(out, run);
    for (size_t i = 0; i < run->test_count; i++) {
        if (run->tests[i].required && run->tests[i].verdict == VERDICT_SKIP) {
            (void)fprintf(out, "  required, but skipped: %s / %s\n", run->tests[i].suite, run->tests[i].name);
        }
    }
}

static void write_changes(FILE *out, const struct run_result *run)
{
    enum {
        MOST_LEFT_OUT_SHOWN = 10
    };
    if (run->has_baseline) {
        (void)fputs(run->change_count > 0 ? "Against the baseline:\n" : "No change from the baseline.\n",
                    out);
    }
    size_t by_choice = 0;
    for (enum change_kind kind = 0; kind < CHANGE_KIND_COUNT; kind++) {
        for (size_t i = 0; i < run->change_count; i++) {
            const struct change *change = &run->changes[i];
            if (change->kind == kind && (!change->is_by_choice || ++by_choice <= MOST_LEFT_OUT_SHOWN)) {
                (void)fprintf(out, "  %s: %s / %s%s%s\n", change_names[kind], change->test->suite,
                              change->test->name, kind == CHANGE_MOVED ? ": " : "",
                              kind == CHANGE_MOVED ? change->detail : "");
            }
        }
    }
    if (by_choice > MOST_LEFT_OUT_SHOWN) {
        (void)fprintf(out, "  %s: %zu more that --only leaves out; the reports name them\n",
                      change_names[CHANGE_NOT_RUN], by_choice - MOST_LEFT_OUT_SHOWN);
    }
}

static void write_undecided(FILE *out, const struct run_result *run)
{
    struct arena scratch = {NULL};
    json_t *undecided = undecided_of(run);
    for (const char **sentence = undecided_sentences(&scratch, undecided); *sentence != NULL; sentence++) {
        (void)fprintf(out, "%s\n", *sentence);
    }
    json_decref(undecided);
    arena_release(&scratch);
}

void console_summary(FILE *out, const struct run_result *run)
{
    size_t counts[VERDICT_COUNT];
    for (enum verdict verdict = 0; verdict < VERDICT_COUNT; verdict++) {
        counts[verdict] = count_verdicts(run->tests, run->test_count, verdict);
    }
    (void)fputc('\n', out);
    console_causes(out, run);
    write_undecided(out, run);
    (void)fprintf(out, "%zu passed, %zu failed, %zu error%s, %zu skipped in %.1f s", counts[VERDICT_PASS],
                  counts[VERDICT_FAIL], counts[VERDICT_ERROR], counts[VERDICT_ERROR] == 1 ? "" : "s",
                  counts[VERDICT_SKIP], (double)run->wall_time_ns / 1e9);
    if (run->on_bench) {
        (void)fprintf(out, " (%.1f s simulated on the bench, seed %u)", (double)run->rig_time_ns / 1e9,
                      run->seed);
    }
    (void)fputc('\n', out);
    write_skips(out, run);
    size_t retries = 0;
    for (size_t i = 0; i < run->test_count; i++) {
        retries += run->tests[i].retry_count;
    }
    if (retries > 0) {
        (void)fprintf(out, "  %zu %s after an error of the rig\n", retries,
                      retries == 1 ? "retry" : "retries");
    }
    for (size_t i = 0; i < run->notice_count; i++) {
        (void)fprintf(out, "Notice: %s\n", run->notices[i]);
    }
    write_changes(out, run);
    if (run->trouble != NULL) {
        (void)fprintf(out, "The run was cut short: %s\n", run->trouble);
    } else if (counts[VERDICT_PASS] + counts[VERDICT_FAIL] == 0) {
        (void)fputs("No test reached a verdict on the board.\n", out);
    }
    struct error line;
    error_set(&line, "Results: %s", run->folder);
    write_line(out, line);
}

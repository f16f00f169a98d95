/* JUnit XML that Jenkins' schema accepts and GitLab shows in full. */
#include <string.h>

#include "base/text.h"
#include "report/diagnosis.h"
#include "report/measurement_text.h"
#include "report/reason.h"
#include "report/report.h"

static void write_escaped(FILE *out, const char *text)
{
    struct arena scratch = {NULL};
    char *printable = arena_text(&scratch, text);
    text_make_printable(printable);
    for (const char *at = printable; *at != '\0'; at++) {
        if (strchr("<>&\"'", *at) != NULL) {
            (void)fprintf(out, "&#%d;", *at);
        } else {
            (void)putc_unlocked(*at, out);
        }
    }
    arena_release(&scratch);
}

static void write_attribute(FILE *out, const char *name, const char *value)
{
    (void)fprintf(out, " %s=\"", name);
    write_escaped(out, value);
    (void)fputc('"', out);
}

static void write_property(FILE *out, const char *name, const char *value)
{
    (void)fputs("      <property", out);
    write_attribute(out, "name", name);
    write_attribute(out, "value", value);
    (void)fputs("/>\n", out);
}

static void write_output(FILE *out, const struct run_result *run, const struct test_result *test)
{
    (void)fputs("      <system-out>", out);
    for (size_t i = 0; i < test->omission_count; i++) {
        (void)fputs("not checked: ", out);
        write_escaped(out, reason_omission(&test->omissions[i]).text);
        (void)fputc('\n', out);
    }
    for (size_t i = 0; i < test->retry_count; i++) {
        (void)fputs("retried after: ", out);
        write_escaped(out, reason_of(test->retried[i]).text);
        (void)fputc('\n', out);
    }
    for (size_t i = 0; i < test->measurement_count; i++) {
        struct error line = {""};
        measurement_describe(&test->measurements[i], line.text, sizeof line.text);
        text_append(line.text, sizeof line.text, "; method: %s", test->measurements[i].method);
        write_escaped(out, line.text);
        (void)fputc('\n', out);
    }
    if (test->log != NULL) {
        (void)fputs("[[ATTACHMENT|", out);
        write_escaped(out, run->folder);
        (void)fprintf(out, "/%s]]\n", test->log);
    }
    (void)fputs("</system-out>\n", out);
}

static void write_line(FILE *out, const char *label, const char *text)
{
    if (text != NULL) {
        (void)fprintf(out, "\n%s: ", label);
        write_escaped(out, text);
    }
}

static void write_diagnosis(FILE *out, const struct test_result *test)
{
    struct arena scratch = {NULL};
    const struct diagnosis diagnosis = diagnosis_of(&scratch, test);
    write_line(out, "Explained by", diagnosis.explained_by);
    write_line(out, "Controller", diagnosis.controller);
    write_line(out, "Look for", diagnosis.look_for);
    arena_release(&scratch);
}

static void write_case(FILE *out, const struct run_result *run, const struct test_result *test)
{
    static const char *const elements[VERDICT_COUNT] = {NULL, "failure", "error", "skipped"};
    (void)fputs("    <testcase", out);
    write_attribute(out, "classname", test->suite);
    write_attribute(out, "name", test->name);
    (void)fprintf(out, " time=\"%.3f\">\n", (double)test->rig_time_ns / 1e9);
    const char *element = elements[test->verdict];
    if (element != NULL) {
        /* GitLab shows only the element's text, and Jenkins the message. */
        (void)fprintf(out, "      <%s", element);
        write_attribute(out, "message", reason_of(test->finding).text);
        (void)fputc('>', out);
        write_escaped(out, reason_of(test->finding).text);
        write_diagnosis(out, test);
        (void)fprintf(out, "</%s>\n", element);
    }
    if (test->measurement_count + test->retry_count > 0 || test->log != NULL) {
        write_output(out, run, test);
    }
    (void)fputs("    </testcase>\n", out);
}

static void write_counts(FILE *out, const struct test_result *tests, size_t count)
{
    int64_t time_ns = 0;
    for (size_t i = 0; i < count; i++) {
        time_ns += tests[i].rig_time_ns;
    }
    (void)fprintf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" time=\"%.3f\"", count,
                  count_verdicts(tests, count, VERDICT_FAIL), count_verdicts(tests, count, VERDICT_ERROR),
                  (double)time_ns / 1e9);
}

static void write_suite(FILE *out, const struct run_result *run, const struct test_result *tests,
                        size_t count)
{
    (void)fputs("  <testsuite", out);
    write_attribute(out, "name", tests[0].suite);
    write_counts(out, tests, count);
    (void)fprintf(out, " skipped=\"%zu\">\n    <properties>\n", count_verdicts(tests, count, VERDICT_SKIP));
    write_property(out, "rig", run->rig_name);
    write_property(out, "target", run->target_name);
    write_property(out, "bitrate", unit_format(run->bitrate, UNIT_NUMBER).text);
    write_property(out, "seed", unit_format(run->seed, UNIT_NUMBER).text);
    write_property(out, "simulated", unit_format(run->on_bench, UNIT_FLAG).text);
    /* Notices are the run's, and the root element may hold none. */
    for (size_t i = 0; tests == run->tests && i < run->notice_count; i++) {
        write_property(out, "notice", run->notices[i]);
    }
    (void)fputs("    </properties>\n", out);
    for (size_t i = 0; i < count; i++) {
        write_case(out, run, &tests[i]);
    }
    (void)fputs("  </testsuite>\n", out);
}

void junit_write(FILE *out, const void *run)
{
    const struct run_result *result = run;
    (void)fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"canrig\"", out);
    write_counts(out, result->tests, result->test_count);
    (void)fputs(">\n", out);
    for (size_t start = 0, end = 0; start < result->test_count; start = end) {
        while (end < result->test_count &&
               strcmp(result->tests[end].suite, result->tests[start].suite) == 0) {
            end++;
        }
        write_suite(out, result, result->tests + start, end - start);
    }
    (void)fputs("</testsuites>\n", out);
}

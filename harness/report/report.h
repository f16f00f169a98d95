/* A run's results for people and for programs. docs/results.md describes the files. */
#ifndef CANRIG_REPORT_REPORT_H
#define CANRIG_REPORT_REPORT_H

#include <jansson.h>
#include <stdio.h>

#include "result/result.h"

enum {
    RESULTS_FORMAT = 1
};

/* In results.json, each quantity keeps one unit from run to run, whatever its size. */
extern const struct display_unit results_units[UNIT_COUNT];

/* The content of results.json, which the caller frees with json_decref. */
json_t *json_results(const struct run_result *result);

/* Adds the bulky part, which only the page needs: each test's trace, and the command that reruns it. */
void json_add_details(json_t *results, const struct run_result *run);

/* These suit file_replace. `run` is a struct run_result, and `results` a json_t. */
void junit_write(FILE *out, const void *run);
void json_write(FILE *out, const void *results);

void console_heading(FILE *out, const struct run_result *run);

void console_waiting(FILE *out, const struct error *holder);

/* On a terminal, shows which test is running, on a line that the verdict then replaces. */
void console_starting(FILE *out, const struct run_result *run, size_t index);
void console_finished(FILE *out, const struct run_result *run, size_t index);
void console_summary(FILE *out, const struct run_result *run);

#endif

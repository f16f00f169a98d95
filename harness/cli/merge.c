/* canrig merge */
#include <time.h>
#include <unistd.h>

#include "cli/commands.h"
#include "report/baseline.h"
#include "report/folder.h"
#include "report/report.h"
#include "report/shard/join.h"

static const char usage[] =
    "Usage: canrig merge [--out DIR] [--baseline DIR] DIR...\n"
    "Joins the folders of a run's shards into one junit.xml, results.json, report.html and logs.\n\n"
    "  --out DIR       where the results go (default: a dated folder under reports/)\n"
    "  --baseline DIR  compare with the results of an earlier run\n\n"
    "Exit status: as of a single run, and so 3 if a shard is missing or did not finish;\n"
    "2 if a shard is repeated, damaged, or of other firmware, suites or options.\n";

static enum exit_status merge_parts(struct arena *arena, const struct parts *parts, const char *out,
                                    const json_t *baseline)
{
    if (out != NULL && access(arena_format(arena, "%s/" SHARD_FILE, out), F_OK) == 0) {
        return refuse("canrig merge: --out %s holds a shard's results; name another folder", out);
    }
    struct error error;
    struct run_result run = {.started_s = time(NULL)};
    run.folder = report_folder_create(arena, out, run.started_s, &error);
    if (run.folder == NULL) {
        return refuse("%s", error.text);
    }
    join_parts(arena, parts, &run);
    if (baseline != NULL) {
        baseline_compare(arena, baseline, &run);
    }
    if (!join_write(parts, &run, &error)) {
        run.trouble = error.text;
    }
    console_heading(stdout, &run);
    for (size_t i = 0; i < run.test_count; i++) {
        console_finished(stdout, &run, i);
    }
    console_summary(stdout, &run);
    return run_exit_status(&run);
}

enum exit_status command_merge(int argc, char **argv)
{
    static const struct option options[] = {{"out", required_argument, NULL, 'o'},
                                            {"baseline", required_argument, NULL, 'b'},
                                            {"help", no_argument, NULL, 'h'},
                                            {NULL, 0, NULL, 0}};
    const char *out = NULL;
    const char *baseline_folder = NULL;
    for (int code = 0; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            (void)fputs(usage, stdout);
            return EXIT_PASSED;
        }
        if (code != 'o' && code != 'b') {
            return refuse_option(code, argv, options);
        }
        *(code == 'o' ? &out : &baseline_folder) = optarg;
    }
    if (optind == argc) {
        return refuse("canrig merge: name the shards' folders, as in \"canrig merge --out results shard-*\"");
    }
    struct error error;
    json_t *baseline = baseline_folder != NULL ? baseline_load(baseline_folder, &error) : NULL;
    if (baseline_folder != NULL && baseline == NULL) {
        return refuse("%s", error.text);
    }
    struct arena arena = {NULL};
    struct parts parts;
    const enum exit_status status = parts_load(&arena, argv + optind, &parts, &error)
                                        ? merge_parts(&arena, &parts, out, baseline)
                                        : refuse("%s", error.text);
    json_decref(parts.documents);
    json_decref(baseline);
    arena_release(&arena);
    return status;
}

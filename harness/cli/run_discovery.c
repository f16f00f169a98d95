#include "cli/run_discovery.h"

#include <stdio.h>
#include <string.h>

#include "cli/commands.h"
#include "config/document_write.h"
#include "report/report.h"

bool discovery_save(struct arena *arena, const char *path, const struct draft *draft,
                    const struct discovery *found, struct error *error)
{
    if (is_users_file(path, "# " DRAFT_HEADING) || path_is_same_file(path, draft->target.document->file)) {
        return error_set(error,
                         "%s: this run would replace that file with the target that it finds; name another "
                         "folder with --out",
                         path);
    }
    return document_save(path, draft_complete(arena, draft, found), error);
}

static size_t first_to_use_bus(const struct run_request *request, uint64_t abilities)
{
    size_t first = request->tests.count;
    for (size_t i = 0; i < request->tests.count && first == request->tests.count; i++) {
        struct arena scratch = {NULL};
        struct error ignored;
        struct reader reader = {.arena = &scratch, .error = &ignored};
        const struct plan plan = test_plan(&reader, &request->tests.items[i], request->target, abilities);
        first =
            !reader.failed && plan.demands.uses_bus && demands_are_met(&plan.demands, abilities) ? i : first;
        arena_release(&scratch);
    }
    return first < request->tests.count ? first : 0;
}

void discovery_report_finding(struct arena *arena, const struct run_request *request,
                              const struct discovery *found, struct run_result *run)
{
    const size_t chosen = first_to_use_bus(request, found->abilities);
    const struct test_result *test = &run->tests[chosen];
    const struct finding *unjudged = finding_keep(
        arena, (struct finding){.cause = CAUSE_RESTS_ON_FAILURE,
                                .subject = arena_format(arena, "%s / %s", test->suite, test->name),
                                .text = finding_cause_name(found->finding)});
    for (size_t i = 0; i < run->test_count; i++) {
        result_set(&run->tests[i], i == chosen ? found->finding : unjudged);
        run->tests[i].wall_time_ns =
            i == chosen ? run->wall_time_ns : 1; /* by which the reports tell that a test is over */
    }
    run->flashed = rig_loads_image(request->rig, request->target) && request->target->image.path != NULL;
    console_finished(stdout, run, chosen);
}

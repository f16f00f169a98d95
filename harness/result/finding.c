#include "result/finding.h"

#include <string.h>

#include "base/text.h"

const struct finding *finding_keep(struct arena *arena, struct finding finding)
{
    struct finding *kept = arena_array(arena, 1, sizeof *kept);
    *kept = finding;
    kept->subject = finding.subject != NULL ? arena_text(arena, finding.subject) : NULL;
    kept->text = finding.text != NULL ? arena_text(arena, finding.text) : NULL;
    return kept;
}

enum verdict finding_verdict(const struct finding *finding)
{
    if (finding == NULL) {
        return VERDICT_PASS;
    }
    return finding->cause == CAUSE_FLAKY ? finding_verdict(finding->earlier)
                                         : cause_traits[finding->cause].verdict;
}

const char *finding_cause_name(const struct finding *finding)
{
    if (finding == NULL) {
        return NULL;
    }
    /* Whether a crash or the reset that follows it is seen depends only on how long the test goes on. */
    if (finding->crash.kind != CRASH_NONE && finding_verdict(finding) == VERDICT_FAIL) {
        return cause_traits[finding->crash.sleep_address != 0 ? CAUSE_SLEEP_ERRATUM : CAUSE_CRASH].name;
    }
    switch (finding->cause) {
    case CAUSE_FLAKY:
        return finding_cause_name(finding->earlier);
    case CAUSE_STORED:
        return finding->subject;
    case CAUSE_LIMIT_MISSED:
        return finding->subject != NULL ? finding->subject : finding->measurement->name;
    default:
        return cause_traits[finding->cause].name;
    }
}

const struct measurement *finding_measurement(const struct finding *finding)
{
    while (finding != NULL && finding->measurement == NULL) {
        finding = finding->earlier;
    }
    return finding != NULL ? finding->measurement : NULL;
}

const struct measurement *finding_missed_limit(const struct finding *finding)
{
    for (; finding_verdict(finding) == VERDICT_FAIL; finding = finding->earlier) {
        if (finding->cause == CAUSE_LIMIT_MISSED) {
            return finding->measurement;
        }
    }
    return NULL;
}

struct breakdown finding_breakdown(const struct finding *finding)
{
    if (finding_verdict(finding) != VERDICT_FAIL || finding->cause == CAUSE_LIMIT_MISSED) {
        return (struct breakdown){.cause = CAUSE_NONE};
    }
    if (finding->crash.kind != CRASH_NONE) {
        return (struct breakdown){
            .cause = CAUSE_CRASH, .pc = finding->crash.pc.address, .cfsr = finding->crash.cfsr};
    }
    struct breakdown breakdown = {.cause = finding->cause};
    text_append(breakdown.subject, sizeof breakdown.subject, "%s",
                finding->subject != NULL ? finding->subject : "");
    return breakdown;
}

bool breakdowns_equal(const struct breakdown *a, const struct breakdown *b)
{
    return a->cause == b->cause && strcmp(a->subject, b->subject) == 0 && a->pc == b->pc &&
           a->cfsr == b->cfsr;
}

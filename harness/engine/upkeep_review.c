/* A node is not judged by what the rig's own upkeep, or the lack of it, made it do. */
#include <string.h>

#include "engine/bus/keep_alive.h"

static bool last_judged(const struct test_result *result, const char *quantity)
{
    return result->measurement_count > 0 &&
           strcmp(result->measurements[result->measurement_count - 1].name, quantity) == 0;
}

static enum verdict replace(enum verdict verdict, const char *why, struct error *reason)
{
    error_set(reason, "%s%s%s", why, reason->text[0] != '\0' ? "; as it was, " : "", reason->text);
    return verdict;
}

enum verdict upkeep_review(const struct session *session, enum verdict verdict, struct error *reason)
{
    const struct upkeep *upkeep = &session->upkeep;
    /* Only a limit that a step found missed is in doubt: not a crash found later, nor failed equipment. */
    const bool is_from_step =
        !session->concluded || session->result->measurement_count > upkeep->measurements_reviewed;
    const bool is_about_node =
        (verdict == VERDICT_FAIL && is_from_step) ||
        (verdict == VERDICT_ERROR && !session->concluded && strcmp(reason->text, session->error.text) != 0);
    if (!upkeep->enabled || !upkeep->in_test || !(is_about_node || verdict == VERDICT_PASS)) {
        return verdict;
    }
    if (upkeep->never_started && upkeep->neglect == NEGLECT_FOR_FAULT) {
        return replace(
            VERDICT_SKIP,
            "needs a node that starts by itself: its start-up frames cannot be sent during this fault",
            reason);
    }
    if (is_about_node && upkeep->last_neglect != NEGLECT_NONE && upkeep->neglected_ns >= session->opened_ns) {
        return upkeep->last_neglect == NEGLECT_FOR_FAULT
                   ? replace(VERDICT_SKIP,
                             "needs a node that runs on without keep-alives: the fault kept them from it for "
                             "longer than their \"timeout\"",
                             reason)
                   : replace(
                         VERDICT_ERROR,
                         "the rig did not send a keep-alive within its \"timeout\"; check the adapter, or "
                         "use a less busy host",
                         reason);
    }
    if (is_about_node && last_judged(session->result, "firmware_jitter") &&
        upkeep->crowded_ns >= session->opened_ns) {
        return replace(VERDICT_SKIP,
                       "needs more room between periodic frames: a keep-alive may have delayed one", reason);
    }
    if (is_about_node && upkeep->unheard_ns >= session->opened_ns &&
        (last_judged(session->result, "disturbances") || last_judged(session->result, "bus_errors"))) {
        return replace(VERDICT_SKIP,
                       "needs a quiet bus: the rig's start-up frames or keep-alives went unacknowledged",
                       reason);
    }
    return verdict;
}

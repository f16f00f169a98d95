#include "engine/board/control.h"

#include "base/text.h"
#include "can/error_frame.h"
#include "engine/board/health.h"
#include "engine/bus/request.h"
#include "engine/observe.h"

/* How late an answer may be is for the tests to judge. */
#define SLACK_NS (100 * MILLISECOND_NS)

enum {
    TRIES = 3
};

struct premise_name {
    char text[LONGEST_CAUSE_NAME + 1];
};

static struct premise_name name_of(const struct session *session, const struct answer_rule *rule)
{
    struct premise_name name = {""};
    text_append(name.text, sizeof name.text, "the request of answers.%zu",
                (size_t)(rule - session->target->answers));
    return name;
}

bool control_trusts_request(const struct session *session)
{
    static const struct test_result any_other = {.suite = "", .name = ""};
    struct finding unused;
    return session->target->listed_answer_count > 0 &&
           !premise_is_broken(&session->board.premises, name_of(session, session->target->answers).text,
                              &any_other, &unused);
}

static struct finding finding_for(const struct session *session, const struct answer_rule *rule,
                                  const struct answer_match *match)
{
    const struct frame request = request_stream(rule).frame;
    if (!rule_has_valid_request(rule)) {
        return (struct finding){.cause = CAUSE_LACKING, .abilities = ABLE(ANY_PAYLOAD)};
    }
    if (match->damaged.first != NULL) {
        struct finding finding = {.cause = CAUSE_WRONG_ANSWER, .frame = match->damaged.first->frame};
        finding.frame_name = dbc_name_of(session->target->dbc, finding.frame.id);
        /* One request may have answers on several identifiers. */
        for (size_t i = 0; i < session->target->answer_count && match->answered < match->requests; i++) {
            const struct answer_rule *other = &session->target->answers[i];
            if (other->with == finding.frame.id && rule_is_asked_by(other, &request)) {
                finding.reply = other->reply;
            }
        }
        return finding;
    }
    const struct seen_frame *sent = match->unanswered.first;
    return (struct finding){.cause = CAUSE_UNANSWERED,
                            .frame_name = dbc_name_of(session->target->dbc, rule->to),
                            .frame = sent != NULL ? sent->frame : request,
                            .found = match->requests == 1 ? match->frames : 0,
                            .expected = 1 + rule->extra_frames};
}

/* Frames beyond the declared ones would pass for the answers to other requests. An echo shows them as
 * repeats. */
static bool check_length(struct session *session, const struct answer_rule *rule, struct record_mark mark,
                         struct answer_match match, struct finding *finding)
{
    const uint32_t declared = match.frames - match.unasked.count;
    if (!request_await_surplus(session, mark, &match)) {
        return false;
    }
    if (match.frames > declared) {
        *finding = (struct finding){.cause = CAUSE_NEEDS_FRAME_COUNT,
                                    .frame = request_stream(rule).frame,
                                    .frame_name = dbc_name_of(session->target->dbc, rule->to),
                                    .found = match.frames,
                                    .expected = declared};
    }
    return true;
}

static bool saw_bus_errors(const struct record *record)
{
    bool saw = false;
    for (size_t i = 0; !saw && i < record->frame_count; i++) {
        saw = record->frames[i].kind == SEEN_ERROR && error_frame_is_violation(&record->frames[i].frame);
    }
    return saw;
}

/* `finding` is left with CAUSE_NONE if the request gets the answer that the target declares. */
static bool try_request(struct session *session, const struct answer_rule *rule, uint32_t number,
                        struct finding *finding)
{
    const struct record_mark mark = record_end(&session->test.record);
    const struct answer_rule gentle = request_made_gentle(rule, number);
    struct answer_match match;
    *finding = (struct finding){.cause = CAUSE_NONE};
    if (!request_exchange(session, &gentle, request_patience_ns(session->target, rule) + SLACK_NS, &match)) {
        return false;
    }
    if (match.requests == 0 || match.answered < match.requests ||
        (rule->has_flow_control && match.damaged.count > 0)) {
        *finding = finding_for(session, rule, &match);
        finding->saw_bus_errors = saw_bus_errors(&session->test.record);
        return true;
    }
    return rule->echo || premise_has_held(&session->board.premises, name_of(session, rule).text) ||
           check_length(session, rule, mark, match, finding);
}

bool control_try_request(struct session *session, bool *is_answered)
{
    *is_answered = false;
    for (uint32_t tries = 0; tries < TRIES && !*is_answered; tries++) {
        struct finding finding;
        if (!traffic_tidy(session) || !try_request(session, session->target->answers, tries, &finding)) {
            return false;
        }
        *is_answered = finding.cause == CAUSE_NONE;
    }
    return true;
}

/* A request that brings the firmware down goes unanswered too, and the watchdog may soon wipe out the sign.
 */
static bool try_patiently(struct session *session, const struct answer_rule *rule, struct finding *finding)
{
    struct finding breakdown = {.cause = CAUSE_NONE};
    bool tried = true;
    for (uint32_t tries = 0; tried && breakdown.cause == CAUSE_NONE && tries < TRIES; tries++) {
        tried = try_request(session, rule, tries, finding);
        if (finding->cause == CAUSE_NONE) {
            break;
        }
        tried = tried && health_look_for_breakdown(session, &breakdown);
    }
    health_forget(session);
    if (breakdown.cause != CAUSE_NONE) {
        breakdown.earlier =
            finding_verdict(finding) == VERDICT_FAIL ? finding_keep(session->arena, *finding) : NULL;
        *finding = breakdown;
    }
    return tried;
}

static enum flow check_request(struct session *session, const struct answer_rule *rule)
{
    struct premises *premises = &session->board.premises;
    const struct premise_name name = name_of(session, rule);
    struct finding finding = finding_for(session, rule, &(struct answer_match){.requests = 0});
    struct finding broken;
    if (premise_is_broken(premises, name.text, session->test.result, &broken)) {
        return session_object(session, finding_verdict(&finding) == VERDICT_SKIP ? finding : broken);
    }
    const uint64_t drops = record_drops(&session->test.record);
    if (!try_patiently(session, rule, &finding)) {
        return FLOW_RIG_BROKE;
    }
    if (finding.cause == CAUSE_NONE) {
        premise_held(premises, name.text);
        return FLOW_GOES_ON;
    }
    if (finding.cause == CAUSE_NEEDS_FRAME_COUNT) {
        return session_object(session, finding);
    }
    session->board.disturbed = true;
    if (record_drops(&session->test.record) != drops) {
        error_set(&session->error, "the rig lost frames while it checked that a request is answered; use a "
                                   "less busy host or USB port");
        return FLOW_RIG_BROKE;
    }
    premise_failed(premises, name.text, session->test.result);
    session->abilities &= ~finding.abilities;
    return session_object(session, finding);
}

/* Once it has counted in a run, the counter is taken to work. */
static enum flow check_reception(struct session *session)
{
    const char *name = cause_traits[CAUSE_NOT_RECEIVED].name;
    const struct reception *reception = &session->target->receives[0];
    struct premises *premises = &session->board.premises;
    struct finding broken;
    if (premise_is_broken(premises, name, session->test.result, &broken)) {
        return session_object(session, broken);
    }
    struct stream stream = {.frame = reception->frame, .remaining = TRIES};
    stream.frame.dlc = reception->has_data ? stream.frame.dlc : CLASSIC_MAX_BYTES;
    const struct record_mark mark = record_end(&session->test.record);
    if (!observe_sources(session, SOURCE_RECEIVED) || !traffic_get_ready(session, false) ||
        !traffic_start(session, stream) || !traffic_finish(session)) {
        return FLOW_RIG_BROKE;
    }
    for (const int64_t deadline_ns = session_now_ns(session) + 2 * SLACK_NS;
         session_now_ns(session) < deadline_ns;) {
        if (!session_sleep(session, 2 * MILLISECOND_NS) || !observe_sources(session, SOURCE_RECEIVED)) {
            return FLOW_RIG_BROKE;
        }
        const struct view view = observe_view_since(session, mark);
        if (measure_received(&view).low >= TRIES ||
            (measure_received(&view).low > 0 && session_now_ns(session) >= deadline_ns)) {
            premise_held(premises, name);
            return FLOW_GOES_ON;
        }
    }
    return session_object(session,
                          (struct finding){.cause = CAUSE_NOT_RECEIVED,
                                           .frame = stream.frame,
                                           .frame_name = dbc_name_of(session->target->dbc, stream.frame.id)});
}

enum flow control_check(struct session *session, const struct demands *demands)
{
    const struct target *target = session->target;
    enum flow flow = FLOW_GOES_ON;
    for (size_t i = 0; demands->counts_on_answers && flow == FLOW_GOES_ON && i < target->listed_answer_count;
         i++) {
        if (demands->requests & request_bit(i)) {
            flow = check_request(session, &target->answers[i]);
        }
    }
    if (flow == FLOW_GOES_ON && (demands->sources & SOURCE_RECEIVED) && demands->sends_reception &&
        !premise_has_held(&session->board.premises, cause_traits[CAUSE_NOT_RECEIVED].name)) {
        flow = check_reception(session);
    }
    return flow;
}

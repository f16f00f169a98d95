/* Steps that put requests to the node: ask and prompt. */
#include <ctype.h>
#include <string.h>

#include "engine/bus/request.h"
#include "engine/faults/prompter.h"
#include "engine/observe.h"
#include "engine/plan/condition.h"

struct asking {
    const struct answer_rule *rules;
    size_t count;
    bool is_own; /* the rule is the step's, not the target's */
    struct enforcement enforcement;
};

static enum flow ask_once(struct session *session, const struct asking *asking,
                          const struct answer_rule *rule)
{
    session->test.asked = asking->is_own ? rule : NULL;
    const int64_t patience_ns = asking->is_own ? rule->within_ns : request_patience_ns(session->target, rule);
    struct answer_match match;
    if (!observe_open_window(session) || !request_exchange(session, rule, patience_ns, &match)) {
        return FLOW_RIG_BROKE;
    }
    /* A wrong answer says more than the lack of the right one. */
    const struct condition both[] = {condition_none_of("damaged"), condition_none_of("unanswered")};
    const size_t first = match.damaged.count > 0 ? 0 : 1;
    const struct conditions conditions = {both + first, COUNT_OF(both) - first, SOURCE_FRAMES};
    return conditions_enforce(session, &conditions, observe_view(session), &asking->enforcement);
}

static enum flow run_ask(struct session *session, const void *arguments)
{
    const struct asking *asking = arguments;
    enum flow flow = FLOW_GOES_ON;
    for (size_t i = 0; i < asking->count && flow == FLOW_GOES_ON; i++) {
        flow = ask_once(session, asking, &asking->rules[i]);
    }
    return flow;
}

/* "7E8#027Exx", or "7E8##1027Exx" as a log has it. Either stands for an answer of any format. */
static void read_reply(struct reader *reader, const struct node *node, struct answer_rule *rule)
{
    const char *text = read_text(reader, node, "000#");
    const size_t id_length = strcspn(text, "#");
    struct frame bare = {.id = 0};
    struct error remedy = {"write an identifier, \"#\" and how the data begins, such as 7E8#027Exx"};
    struct error ignored;
    const char *rest = text + id_length;
    const bool is_fd = strncmp(rest, "##", 2) == 0 && isxdigit((unsigned char)rest[2]);
    if (rest[0] != '#' ||
        !frame_parse(arena_format(reader->arena, "%.*s#", (int)id_length, text), &bare, &ignored) ||
        !pattern_parse(rest + (is_fd ? 3 : 1), is_fd ? FD_MAX_BYTES : scope_max_bytes(reader->scope),
                       &rule->reply, &remedy)) {
        reader_fail(reader, node, "\"%.60s\" is not a reply; %s", text, remedy.text);
    }
    rule->with = bare.id;
}

static const struct answer_rule *read_own_rule(struct planner *planner, const struct node *map)
{
    struct reader *reader = planner->reader;
    struct answer_rule *rule = NEW_ARGUMENTS(planner, struct answer_rule);
    rule->has_request = true;
    rule->request = read_frame(reader, read_required(reader, map, "frame"));
    rule->to = rule->request.id & ~FRAME_REMOTE;
    read_reply(reader, read_required(reader, map, "reply"), rule);
    answer_length_read(reader, map, rule);
    rule->within_ns = read_duration(reader, read_required(reader, map, "within"), 0);
    planner_demand_frame(planner, &rule->request);
    return rule;
}

struct step read_ask(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)at;
    struct reader *reader = planner->reader;
    const struct target *target = reader->scope->target;
    struct asking *asking = NEW_ARGUMENTS(planner, struct asking);
    asking->is_own = node_get(value, "declared") == NULL;
    const struct node *map = read_map(reader, value,
                                      asking->is_own ? WORDS("frame", "reply", "within", "frames",
                                                             "flow_control", "means", "cause", "declared")
                                                     : WORDS("declared", "means", "cause"));
    asking->enforcement = (struct enforcement){
        .use = USE_EXPECT,
        .if_missed = CAUSE_LIMIT_MISSED,
        .meaning = meaning_read(reader, map, "a request does not get its answer in time"),
        .cause_name = cause_name_read(reader, read_optional(reader, map, "cause"))};
    if (asking->is_own) {
        asking->rules = read_own_rule(planner, map);
        asking->count = 1;
    } else {
        const bool asks_all =
            read_choice(reader, read_optional(reader, map, "declared"), "choice", WORDS("first", "all")) == 1;
        scope_require(reader, "target.answers.0");
        const size_t first = asks_all ? 0 : reader->scope->entries[LIST_ANSWERS];
        asking->rules = target != NULL ? &target->answers[first] : NULL;
        asking->count = target != NULL ? target->listed_answer_count : 0;
        asking->count = asks_all || asking->count == 0 ? asking->count : 1;
        planner->demands.requests |= asks_all ? UINT64_MAX : request_bit(first);
        planner_count_on_answers(planner);
    }
    planner->has_expectation = planner->demands.judges = planner->demands.uses_bus = true;
    planner->demands.judged = remark_add(reader->arena, planner->demands.judged, "answers", NULL);
    return (struct step){run_ask, asking};
}

static enum flow start_prompting(struct session *session, const void *arguments)
{
    (void)arguments;
    prompter_start(session);
    return FLOW_GOES_ON;
}

static enum flow stop_prompting(struct session *session, const void *arguments)
{
    (void)arguments;
    return flow_unless_broken(prompter_stop(session));
}

struct step read_prompt(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)at;
    struct reader *reader = planner->reader;
    if (!read_flag(reader, value, false)) {
        return (struct step){stop_prompting, NULL};
    }
    scope_require(reader, "node.talks");
    planner->demands.uses_bus = true;
    if (!reader->scope->is_prompted) {
        return (struct step){NULL, NULL};
    }
    planner->demands.abilities |= PROMPT_ABILITIES;
    planner->demands.requests |= request_bit(0);
    planner_count_on_answers(planner);
    return (struct step){start_prompting, NULL};
}

#include "engine/plan/condition.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "dbc/signal.h"
#include "engine/observe.h"
#include "measure/train.h"

static const char **names_with(struct arena *arena, const char *const *other_keys)
{
    size_t others = 0;
    while (other_keys != NULL && other_keys[others] != NULL) {
        others++;
    }
    const char **names = arena_array(arena, quantity_count + others + 1, sizeof *names);
    for (size_t i = 0; i < quantity_count + others; i++) {
        names[i] = i < quantity_count ? quantities[i].name : other_keys[i - quantity_count];
    }
    return names;
}

static void demand(struct planner *planner, const struct quantity *quantity, const struct node *at)
{
    if ((quantity->sources & SOURCE_MEMORY) && !(planner->demands.sources & SOURCE_MEMORY)) {
        reader_fail(planner->reader, at, "nothing was read yet; put a \"read\" step before this");
    }
    planner->demands.abilities |= quantity->abilities;
    /* An adapter that can report each error reports none unless it is asked to. */
    if (quantity->abilities & ABLE(ERROR_REPORTS)) {
        planner->demands.abilities |= planner->abilities & ABLE(BUS_ERRORS);
    }
    planner->demands.sources |= quantity->sources;
    if (quantity->traits & TRAIT_MATCHES_ANSWERS) {
        planner_count_on_answers(planner);
    }
    planner->demands.uses_bus |= (quantity->sources & (SOURCE_FRAMES | SOURCE_STATUS)) != 0;
    if (quantity->sources & SOURCE_RECEIVED) {
        scope_require(planner->reader, "target.symbols.received");
    }
    if (quantity->target_key != NULL && !(planner->pings && (quantity->traits & TRAIT_MATCHES_ANSWERS))) {
        scope_require(planner->reader, quantity->target_key);
    }
}

static bool is_sum(const struct node *node, enum unit unit)
{
    return unit == UNIT_TIME && node != NULL && time_is_computed(node);
}

static double read_bound(struct reader *reader, const struct node *node, enum unit unit, double fallback)
{
    return is_sum(node, unit) ? (double)read_duration(reader, node, 0)
                              : read_value(reader, node, unit, -ANY_VALUE, ANY_VALUE, fallback);
}

static struct limit read_state_limit(struct reader *reader, const struct node *node)
{
    const bool never = node->kind == NODE_MAP;
    const struct node *name =
        never ? read_required(reader, read_map(reader, node, WORDS("never")), "never") : node;
    const uint32_t state = 1U << (uint32_t)read_bound(reader, name, UNIT_STATE, 0);
    return (struct limit){.unit = UNIT_STATE,
                          .allowed_states = never ? ((1U << STATE_COUNT) - 1) & ~state : state};
}

static struct limit read_range(struct reader *reader, const struct node *map, enum unit unit)
{
    const struct node *equals = read_optional(reader, map, "equals");
    const struct node *tolerance = read_optional(reader, map, "tolerance");
    struct limit limit = {.unit = unit};
    limit.min = read_bound(reader, read_optional(reader, map, "min"), unit, -INFINITY);
    limit.max = read_bound(reader, read_optional(reader, map, "max"), unit, INFINITY);
    const struct node *resolution = read_optional(reader, map, "resolution");
    limit.resolution = is_sum(resolution, unit) ? (double)read_duration(reader, resolution, 0)
                                                : read_value(reader, resolution, unit, 0, ANY_VALUE, 0);
    const bool has_bounds = isfinite(limit.min) || isfinite(limit.max);
    if (map != NULL && has_bounds == (equals != NULL || tolerance != NULL)) {
        reader_fail(reader, map, "give the limit as \"min\" and \"max\", or as \"equals\" and \"tolerance\"");
    }
    if (!has_bounds) {
        const double centre = read_bound(reader, equals, unit, 0);
        const double width = is_sum(tolerance, unit) ? (double)read_duration(reader, tolerance, 0)
                                                     : read_tolerance(reader, tolerance, unit, centre);
        limit.min = centre - width;
        limit.max = centre + width;
    }
    if (map != NULL && limit.min > limit.max && reader->missing == NULL) {
        reader_fail(reader, map, "\"min\" is above \"max\", so nothing could pass; swap them");
    }
    return limit;
}

static void read_id(struct reader *reader, const struct node *map, struct condition *condition)
{
    const struct node *id = read_optional(reader, map, "id");
    if (id != NULL && !(condition->quantity->sources & SOURCE_ONE_ID)) {
        reader_fail(reader, id, "%s does not depend on one identifier; remove \"id\"",
                    condition->quantity->name);
    }
    condition->has_id = id != NULL;
    condition->id = read_identifier(reader, id);
    const struct node *data = read_optional(reader, map, "data");
    if (data != NULL && !(condition->quantity->traits & TRAIT_SELECTS_DATA)) {
        reader_fail(reader, data, "%s does not depend on a payload; remove \"data\"",
                    condition->quantity->name);
    }
    condition->data = read_pattern(reader, data, scope_max_bytes(reader->scope));
}

/* Without a target, or one without a database, only the form is checked. */
static void read_signal(struct reader *reader, const struct node *node, const char *const *keys,
                        struct condition *condition)
{
    const struct target *target = reader->scope->target;
    if (node->kind != NODE_MAP) {
        reader_fail(reader, node, "name the signal, as in \"signal: {name: Status.Voltage, min: 11.5}\"");
        return;
    }
    const struct node *name = read_required(reader, read_map(reader, node, keys), "name");
    const char *text = read_text(reader, name, NULL);
    struct error cause;
    if (text == NULL || target == NULL || target->dbc == NULL) {
        return;
    }
    if (!dbc_signal_named(target->dbc, text, &condition->signal, &cause)) {
        reader_fail(reader, name, "%s", cause.text);
    } else if (dbc_signal_end_bytes(condition->signal.signal) > scope_max_bytes(reader->scope)) {
        reader_fail(reader, name,
                    "this signal lies beyond the 8 bytes of a classic frame; name one within them, or give "
                    "the target a \"data_bitrate\"");
    }
}

static void read_limit(struct reader *reader, const struct node *node, struct condition *condition)
{
    const enum unit unit = condition->quantity->unit;
    if (node == NULL) {
        return;
    }
    if (condition->quantity->traits & TRAIT_NAMES_SIGNAL) {
        read_signal(reader, node, WORDS("name", "min", "max", "equals", "tolerance"), condition);
        condition->limit = read_range(reader, node, unit);
    } else if (unit == UNIT_STATE) {
        condition->limit = read_state_limit(reader, node);
    } else if (node->kind != NODE_MAP || unit == UNIT_FLAG) {
        const double value = read_bound(reader, node, unit, 0);
        condition->limit = (struct limit){.unit = unit, .min = value, .max = value};
    } else {
        const struct node *map =
            read_map(reader, node, WORDS("min", "max", "equals", "tolerance", "resolution", "id", "data"));
        condition->limit = read_range(reader, map, unit);
        read_id(reader, map, condition);
    }
}

struct conditions conditions_read(struct planner *planner, const struct node *node,
                                  const char *const *other_keys)
{
    struct reader *reader = planner->reader;
    const struct node *map = read_map(reader, node, NULL);
    const size_t keys = map != NULL ? map->count : 0;
    struct condition *items = arena_array(reader->arena, keys, sizeof *items);
    struct conditions conditions = {.items = items};
    const char **names = names_with(reader->arena, other_keys);
    for (size_t i = 0; i < keys; i++) {
        const struct node *key = map->entries[i].key;
        const int32_t index = read_choice(reader, key, "key", names);
        if (index >= 0 && (size_t)index < quantity_count) {
            struct condition *condition = &items[conditions.count++];
            condition->quantity = &quantities[index];
            conditions.sources |= condition->quantity->sources;
            demand(planner, condition->quantity, key);
            read_limit(reader, read_optional(reader, map, key->text), condition);
        }
    }
    if (map != NULL && conditions.count == 0) {
        reader_fail(reader, map, "no quantity is named here; add one, such as \"state: active\"");
    }
    return conditions;
}

/* What narrows a quantity that has no limit. In a list, the entry is only the quantity's name. */
static void read_subject(struct reader *reader, struct entry entry, struct condition *condition)
{
    if (condition->quantity->traits & TRAIT_NAMES_SIGNAL) {
        read_signal(reader, entry.value, WORDS("name"), condition);
    } else if (entry.key != NULL) {
        read_id(reader, read_map(reader, entry.value, WORDS("id", "data")), condition);
    }
}

struct conditions conditions_read_unlimited(struct planner *planner, const struct node *node)
{
    struct reader *reader = planner->reader;
    const struct node *list = node->kind == NODE_MAP ? node : read_list(reader, node);
    struct condition *items = arena_array(reader->arena, list->count, sizeof *items);
    struct conditions conditions = {.items = items};
    for (size_t i = 0; i < list->count; i++) {
        const struct entry entry = list->entries[i];
        const struct node *name = entry.key != NULL ? entry.key : entry.value;
        const int32_t index = read_choice(reader, name, "quantity", names_with(reader->arena, NULL));
        if (index >= 0) {
            struct condition *condition = &items[conditions.count++];
            condition->quantity = &quantities[index];
            condition->limit = (struct limit){condition->quantity->unit, -INFINITY, INFINITY, 0, UINT32_MAX};
            conditions.sources |= condition->quantity->sources;
            demand(planner, condition->quantity, name);
            read_subject(reader, entry, condition);
        }
    }
    return conditions;
}

/* For planner_try. */
static void read_unlimited(struct planner *planner, const struct node *node, void *conditions)
{
    *(struct conditions *)conditions = conditions_read_unlimited(planner, node);
}

struct conditions conditions_read_if_possible(struct planner *planner, const struct node *node)
{
    struct arena *arena = planner->reader->arena;
    const struct node *list = node->kind == NODE_MAP ? node : read_list(planner->reader, node);
    struct condition *items = arena_array(arena, list->count, sizeof *items);
    struct conditions conditions = {.items = items};
    for (size_t i = 0; i < list->count && !planner->reader->failed; i++) {
        struct node single = *list;
        single.entries = &list->entries[i];
        single.count = 1;
        struct conditions one;
        struct demands tried;
        const bool possible = planner_try(planner, read_unlimited, &single, &one, &tried);
        if (one.count > 0 && possible) {
            planner->demands = tried;
            items[conditions.count++] = one.items[0];
            conditions.sources |= one.sources;
        } else if (one.count > 0) {
            planner_omit(planner, one.items[0].quantity->name, &tried);
        }
    }
    return conditions;
}

struct condition condition_none_of(const char *name)
{
    return (struct condition){.quantity = quantity_named(name), .limit = {.unit = UNIT_NUMBER}};
}

static struct reading take_reading(const struct condition *condition, struct view view)
{
    view.has_id = condition->has_id;
    view.id = condition->id;
    view.data = condition->data;
    view.signal = condition->signal;
    return condition->quantity->measure(&view);
}

bool condition_holds(const struct condition *condition, struct view view, bool or_fail)
{
    const struct reading reading = take_reading(condition, view);
    const enum judgement judgement = limit_judge(&condition->limit, &reading);
    return judgement == JUDGED_INSIDE || (or_fail && (judgement == JUDGED_OUTSIDE || reading.slow_probe));
}

/* A quantity that was narrowed to a message of the database says which, unless it has named a frame. */
static const char *detail_of(const struct session *session, const struct condition *condition,
                             const struct reading *reading)
{
    const char *name = condition->has_id ? dbc_name_of(session->target->dbc, condition->id) : NULL;
    if (name == NULL || reading->has_frame) {
        return arena_text(session->arena, reading->detail);
    }
    return arena_format(session->arena, "on %s%s%s", dbc_label_id(condition->id, name).text,
                        reading->detail[0] != '\0' ? ", " : "", reading->detail);
}

static const struct measurement *add_measurement(struct session *session, const struct condition *condition,
                                                 const struct reading *reading, enum measurement_use use)
{
    struct test_result *result = session->test.result;
    result->measurements = arena_grow(session->arena, result->measurements, result->measurement_count,
                                      sizeof *result->measurements);
    const size_t index = result->measurement_count++;
    struct measurement *measurement = &result->measurements[index];
    *measurement = (struct measurement){.quantity = condition->quantity,
                                        .index = index,
                                        .name = condition->quantity->name,
                                        .method = condition->quantity->method,
                                        .detail = detail_of(session, condition, reading),
                                        .use = use,
                                        .found = reading->found && isfinite(reading->low + reading->high),
                                        .at_least = reading->at_least,
                                        .stated = limit_state(&condition->limit, reading),
                                        .limit = condition->limit,
                                        .has_frame = reading->has_frame,
                                        .frame = reading->frame};
    return measurement;
}

static struct finding objection_to(const struct measurement *measurement, const struct reading *reading,
                                   const struct enforcement *enforcement)
{
    struct finding finding = {.measurement = measurement};
    switch (limit_judge(&measurement->limit, reading)) {
    case JUDGED_INSIDE:
        break;
    case JUDGED_OUTSIDE:
        finding.cause = enforcement->if_missed;
        finding.text = enforcement->meaning;
        finding.subject = enforcement->cause_name;
        break;
    case JUDGED_NO_EVIDENCE:
        finding.cause =
            reading->slow_probe || reading->may_hide_bus_off ? CAUSE_NEEDS_FASTER_PROBE : CAUSE_NO_EVIDENCE;
        if (reading->may_hide_bus_off) {
            finding.text =
                "needs a faster probe: TEC dropped between two polls, and a bus-off can be over in that time";
        }
        break;
    case JUDGED_TOO_COARSE:
        if (reading->remedy != NULL) {
            finding.cause = CAUSE_BEYOND_RIG;
            finding.text = reading->remedy;
        } else if (reading->coarse_bursts) {
            finding.cause = CAUSE_NEEDS_SINGLE_FRAMES;
        } else if (reading->coarse_stamps) {
            finding.cause = CAUSE_NEEDS_HARDWARE_STAMPS;
        } else {
            finding.cause = measurement->limit.resolution == 0 ? CAUSE_TOO_CLOSE : CAUSE_TOO_COARSE;
        }
    }
    return finding;
}

enum flow conditions_enforce(struct session *session, const struct conditions *conditions, struct view view,
                             const struct enforcement *enforcement)
{
    const struct record *record = &session->test.record;
    if ((conditions->sources & SOURCE_FRAMES) && observe_lost_frames(session)) {
        error_set(&session->error,
                  "the rig lost frames: the host dropped %" PRIu64 " and the adapter reported %" PRIu64
                  " overflows; use a less busy host or USB port, or a faster adapter",
                  record->host_drops, record->adapter_drops);
        return FLOW_RIG_BROKE;
    }
    enum flow flow = FLOW_GOES_ON;
    size_t beyond_rig = 0;
    for (size_t i = 0; i < conditions->count; i++) {
        const struct condition *condition = &conditions->items[i];
        const struct reading reading = take_reading(condition, view);
        const struct measurement *measurement =
            add_measurement(session, condition, &reading, enforcement->use);
        struct finding objection = objection_to(measurement, &reading, enforcement);
        if (objection.cause != CAUSE_NONE && (condition->quantity->traits & TRAIT_COMPARES_RETRIES) &&
            train_is_restamped(&view)) {
            objection = (struct finding){.cause = CAUSE_RETRIES_DIFFER};
        }
        /* What the others show still stands, and a pass then says what it lacks. */
        if (enforcement->use == USE_EXPECT && objection.cause == CAUSE_NEEDS_FASTER_PROBE &&
            ++beyond_rig < conditions->count) {
            session_omit(session, condition->quantity->name, objection);
        } else if (enforcement->use != USE_REPORT && objection.cause != CAUSE_NONE) {
            flow = session_object(session, objection);
        }
    }
    if (flow == FLOW_GOES_ON && enforcement->cause_name != NULL) {
        premise_held(&session->board.premises, enforcement->cause_name);
    }
    session->test.judged |= enforcement->use == USE_EXPECT;
    return flow;
}

#include "field/repro/plan.h"

#include "report/episode_text.h"

/* A logger may report only some errors, so a node that then falls silent is taken to have gone bus-off. */
#define NEAR_NS (50 * MILLISECOND_NS)

enum {
    ERRORS_TO_WARNING = 12,
    ERRORS_TO_BUS_OFF = 32
};

void repro_plan_omit(struct arena *arena, struct repro_plan *plan, const char *text)
{
    plan->omissions = arena_grow(arena, plan->omissions, plan->omission_count, sizeof *plan->omissions);
    plan->omissions[plan->omission_count++] = text;
}

static bool names_device(const struct episode *episode, const struct target *target)
{
    for (uint32_t i = 0; i < episode->id_count; i++) {
        if (target_transmits(target, episode->ids[i])) {
            return true;
        }
    }
    return episode->is_of_whole_bus && target->send_count > 0;
}

static bool begins_in(const struct episode *silence, const struct episode *fault, const struct target *target)
{
    /* Of this one, the log shows only the end. */
    if (fault->is_implied) {
        return silence->start_ns < fault->start_ns && silence->end_ns > fault->start_ns - NEAR_NS;
    }
    /* The bus's begins with its last frame, and not when the next was due. */
    const int64_t lead_ns = NEAR_NS + (silence->is_of_whole_bus ? target_period_ns(target) : 0);
    return silence->start_ns > fault->start_ns - lead_ns && silence->start_ns < fault->end_ns + NEAR_NS;
}

static bool device_falls_silent_in(const struct analysis *analysis, const struct episode *fault,
                                   const struct target *target)
{
    for (size_t i = 0; i < analysis->episodes.count; i++) {
        const struct episode *other = &analysis->episodes.items[i];
        if (other->kind == EPISODE_SILENCE && begins_in(other, fault, target) &&
            names_device(other, target)) {
            return true;
        }
    }
    return false;
}

bool repro_is_overloaded(const struct analysis *analysis, int64_t from_ns, int64_t to_ns)
{
    for (size_t i = 0; i < analysis->episodes.count; i++) {
        const struct episode *episode = &analysis->episodes.items[i];
        if (episode->kind == EPISODE_OVERLOAD && episode->start_ns <= to_ns && episode->end_ns >= from_ns) {
            return true;
        }
    }
    return false;
}

/* Of scenes that overlap, the one with the more severe fault takes the time of both. */
static void add_scene(struct arena *arena, struct repro_plan *plan, struct scene scene)
{
    struct scene *last = plan->scene_count > 0 ? &plan->scenes[plan->scene_count - 1] : NULL;
    if (last == NULL || scene.start_ns > last->end_ns) {
        plan->scenes = arena_grow(arena, plan->scenes, plan->scene_count, sizeof *plan->scenes);
        plan->scenes[plan->scene_count++] = scene;
        return;
    }
    last->end_ns = later_of(last->end_ns, scene.end_ns);
    if (scene.kind == SCENE_BUS_OFF || (scene.kind == SCENE_NO_ACK && last->kind == SCENE_ERRORS)) {
        last->kind = scene.kind;
        last->episode = scene.episode;
    }
}

static bool follows_scene(const struct repro_plan *plan, const struct episode *episode)
{
    for (size_t i = 0; i < plan->scene_count; i++) {
        if (episode->start_ns > plan->scenes[i].start_ns - NEAR_NS &&
            episode->start_ns < plan->scenes[i].end_ns + NEAR_NS) {
            return true;
        }
    }
    return false;
}

static bool is_fault(enum episode_kind kind)
{
    return kind == EPISODE_ACK_LOST || kind == EPISODE_ERROR_BURST || kind == EPISODE_ERROR_WARNING ||
           kind == EPISODE_ERROR_PASSIVE || kind == EPISODE_BUS_OFF;
}

static const char *why_fault_omitted(const struct analysis *analysis, const struct episode *episode)
{
    if (episode->is_untimed) {
        return "it has no time";
    }
    if (!episode->of_logger) {
        return "it befell another node";
    }
    if (analysis->logger_is_device) {
        return "it does not come from errors in the device's own frames";
    }
    return analysis->logger.has_sent
               ? "it befell the logger, which is not the device"
               : "the log does not show that the logger is the device; \"candump -x\" marks its own frames";
}

/* Why this episode has no counterpart in the suite, or NULL if it has one or needs none. */
static const char *why_omitted(const struct analysis *analysis, const struct repro_plan *plan,
                               const struct episode *episode, const struct target *target)
{
    if (episode->kind == EPISODE_LOGGER_OVERFLOW) {
        return "those frames are missing from the replay";
    }
    if (follows_scene(plan, episode) && !episode->is_untimed) {
        return NULL;
    }
    if (episode->kind == EPISODE_SILENCE || episode->kind == EPISODE_RESTART) {
        return names_device(episode, target) &&
                       !repro_is_overloaded(analysis, episode->start_ns, episode->end_ns)
                   ? "the log shows no cause, so it is taken for the device's own doing"
                   : NULL;
    }
    return is_fault(episode->kind) ? why_fault_omitted(analysis, episode) : NULL;
}

static struct scene scene_of(enum scene_kind kind, const struct episode *episode)
{
    return (struct scene){kind, episode->start_ns, episode->end_ns, episode->count, episode};
}

static void plan_errors(struct arena *arena, struct repro_plan *plan, const struct analysis *analysis,
                        const struct episode *episode, const struct target *target)
{
    const bool may_be_device = episode->id_count == 0 || names_device(episode, target) ||
                               (episode->of_logger && analysis->logger_is_device);
    const bool falls_silent = device_falls_silent_in(analysis, episode, target);
    if (episode->kind == EPISODE_ACK_LOST && (may_be_device || (episode->of_logger && falls_silent))) {
        add_scene(arena, plan, scene_of(SCENE_NO_ACK, episode));
    } else if (episode->kind == EPISODE_ERROR_BURST && (may_be_device || falls_silent)) {
        const bool reaches_bus_off = falls_silent || episode->count >= ERRORS_TO_BUS_OFF;
        add_scene(arena, plan, scene_of(reaches_bus_off ? SCENE_BUS_OFF : SCENE_ERRORS, episode));
    }
}

/*
 * Most drivers report states and no errors. A sender that stays error-passive is usually one that nobody
 * acknowledges, and that lasts until a frame gets through.
 */
static void plan_state(struct arena *arena, struct repro_plan *plan, const struct episode *episode)
{
    struct scene scene = scene_of(SCENE_BUS_OFF, episode);
    const struct scene *last = plan->scene_count > 0 ? &plan->scenes[plan->scene_count - 1] : NULL;
    const bool is_explained =
        last != NULL && !last->episode->is_from_sending && last->end_ns >= scene.start_ns;
    if (episode->kind == EPISODE_ERROR_WARNING) {
        scene =
            (struct scene){SCENE_ERRORS, episode->start_ns, episode->start_ns, ERRORS_TO_WARNING, episode};
    } else if (episode->kind == EPISODE_ERROR_PASSIVE) {
        scene.kind = SCENE_NO_ACK;
        scene.end_ns = episode->next_frame_ns > 0 ? episode->next_frame_ns : episode->end_ns;
    }
    if (episode->kind == EPISODE_BUS_OFF || !is_explained) {
        add_scene(arena, plan, scene);
    }
}

/* A warning that leads straight on to a worse state is part of that. */
static bool worsens_at_once(const struct analysis *analysis, size_t index)
{
    const struct episode *warning = &analysis->episodes.items[index];
    for (size_t i = index + 1; i < analysis->episodes.count && warning->kind == EPISODE_ERROR_WARNING; i++) {
        const struct episode *next = &analysis->episodes.items[i];
        if (next->start_ns > warning->start_ns + NEAR_NS) {
            break;
        }
        if (next->is_from_sending && next->kind != EPISODE_ERROR_WARNING) {
            return true;
        }
    }
    return false;
}

struct repro_plan repro_plan_make(struct arena *arena, const struct analysis *analysis,
                                  const struct target *target)
{
    struct repro_plan plan = {0};
    for (size_t i = 0; i < analysis->episodes.count; i++) {
        const struct episode *episode = &analysis->episodes.items[i];
        if (episode->is_untimed) {
            continue;
        }
        if (episode->kind == EPISODE_ACK_LOST || episode->kind == EPISODE_ERROR_BURST) {
            plan_errors(arena, &plan, analysis, episode, target);
        } else if (episode->is_from_sending && !worsens_at_once(analysis, i) &&
                   (analysis->logger_is_device || device_falls_silent_in(analysis, episode, target))) {
            plan_state(arena, &plan, episode);
        }
    }
    for (size_t i = 0; i < analysis->episodes.count; i++) {
        const struct episode *episode = &analysis->episodes.items[i];
        const char *why = why_omitted(analysis, &plan, episode, target);
        if (why != NULL) {
            repro_plan_omit(arena, &plan,
                            arena_format(arena, "at %.4f s, %s: %s", (double)episode->start_ns / 1e9,
                                         episode_describe(episode, analysis->known).text, why));
        }
    }
    return plan;
}

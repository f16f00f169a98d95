#include "field/repro/plan.h"

#include "report/analysis.h"

/* A logger may report only some errors, so a node that then falls silent is taken to have gone bus-off. */
#define NEAR_NS (50 * MILLISECOND_NS)

enum {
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
    return false;
}

static bool device_falls_silent_in(const struct analysis *analysis, const struct episode *burst,
                                   const struct target *target)
{
    for (size_t i = 0; i < analysis->episodes.count; i++) {
        const struct episode *other = &analysis->episodes.items[i];
        if (other->kind == EPISODE_SILENCE && names_device(other, target) &&
            other->start_ns > burst->start_ns - NEAR_NS && other->start_ns < burst->end_ns + NEAR_NS) {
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
static void add_scene(struct arena *arena, struct repro_plan *plan, enum scene_kind kind,
                      const struct episode *episode)
{
    struct scene *last = plan->scene_count > 0 ? &plan->scenes[plan->scene_count - 1] : NULL;
    if (last == NULL || episode->start_ns > last->end_ns) {
        plan->scenes = arena_grow(arena, plan->scenes, plan->scene_count, sizeof *plan->scenes);
        plan->scenes[plan->scene_count++] = (struct scene){kind, episode->start_ns, episode->end_ns, episode};
        return;
    }
    last->end_ns = later_of(last->end_ns, episode->end_ns);
    if (kind == SCENE_BUS_OFF || (kind == SCENE_NO_ACK && last->kind == SCENE_ERRORS)) {
        last->kind = kind;
        last->episode = episode;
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

/* Why this episode has no counterpart in the suite, or NULL if it has one. */
static const char *why_omitted(const struct analysis *analysis, const struct repro_plan *plan,
                               const struct episode *episode, const struct target *target)
{
    if (episode->kind == EPISODE_LOGGER_OVERFLOW) {
        return "those frames are missing from the replay";
    }
    if (episode->kind == EPISODE_OVERLOAD || follows_scene(plan, episode)) {
        return NULL;
    }
    if (episode->kind == EPISODE_SILENCE || episode->kind == EPISODE_RESTART) {
        return names_device(episode, target) &&
                       !repro_is_overloaded(analysis, episode->start_ns, episode->end_ns)
                   ? "the log shows no cause, so it is taken for the device's own doing"
                   : NULL;
    }
    return "it befell another node";
}

struct repro_plan repro_plan_make(struct arena *arena, const struct analysis *analysis,
                                  const struct target *target)
{
    struct repro_plan plan = {0};
    for (size_t i = 0; i < analysis->episodes.count; i++) {
        const struct episode *episode = &analysis->episodes.items[i];
        const bool may_be_device = episode->id_count == 0 || names_device(episode, target);
        if (episode->kind == EPISODE_ACK_LOST && may_be_device) {
            add_scene(arena, &plan, SCENE_NO_ACK, episode);
        } else if (episode->kind == EPISODE_ERROR_BURST &&
                   device_falls_silent_in(analysis, episode, target)) {
            add_scene(arena, &plan, SCENE_BUS_OFF, episode);
        } else if (episode->kind == EPISODE_ERROR_BURST && may_be_device) {
            add_scene(arena, &plan, episode->count >= ERRORS_TO_BUS_OFF ? SCENE_BUS_OFF : SCENE_ERRORS,
                      episode);
        }
    }
    for (size_t i = 0; i < analysis->episodes.count; i++) {
        const struct episode *episode = &analysis->episodes.items[i];
        const char *why = why_omitted(analysis, &plan, episode, target);
        if (why != NULL) {
            repro_plan_omit(arena, &plan,
                            arena_format(arena, "at %.4f s, %s: %s", (double)episode->start_ns / 1e9,
                                         episode_describe(episode).text, why));
        }
    }
    return plan;
}

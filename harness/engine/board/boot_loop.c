#include "engine/board/boot_loop.h"

#include "engine/board/pc_sampler.h"

/* For a target that does not declare its watchdog. */
#define USUAL_WATCH_NS (3 * SECOND_NS)
#define LOOK_NS (20 * MILLISECOND_NS)

/* `pc` gets where the core mostly was until a reset. */
static bool await_reset(struct session *session, int64_t duration_ns, uint32_t *pc)
{
    struct reset_watch *resets = &session->rig->resets;
    struct pc_sampler sampler = {.rig = session->rig};
    if (!reset_watch_arm(resets, &session->error)) {
        return false;
    }
    for (const int64_t end_ns = session_now_ns(session) + duration_ns;
         !resets->first.happened && session_now_ns(session) < end_ns;) {
        if (!session_sleep(session, LOOK_NS) || !pc_sampler_look(&sampler, &session->error)) {
            return false;
        }
    }
    *pc = pc_sampler_usual_pc(&sampler);
    return true;
}

bool boot_loop_watch(struct session *session)
{
    const struct target *target = session->target;
    struct reset_watch *resets = &session->rig->resets;
    if (session->board.was_watched || !session_has(session, ABLE(PROBE))) {
        return true;
    }
    const int64_t duration_ns = target->watchdog_ns > 0 ? 2 * target->watchdog_ns : USUAL_WATCH_NS;
    const int64_t start_ns = resets->ordered_ns;
    uint32_t pc = 0;
    /* One reset without a watchdog's flag may be a bootloader's way to start the firmware. */
    bool watched = await_reset(session, duration_ns, &pc);
    const int64_t lasted_ns = session_now_ns(session) - start_ns;
    if (watched && resets->first.happened && resets->first.cause == NULL) {
        watched = await_reset(session, duration_ns + target->boot_time_ns, &pc);
    }
    const struct unordered_reset reset = resets->first;
    reset_watch_disarm(resets);
    if (watched && reset.happened) {
        const struct finding finding = {
            .cause = reset.cause != NULL && reset.cause->is_supply ? CAUSE_SUPPLY_LOST : CAUSE_BOOT_LOOP,
            .at_start = true,
            .subject = reset.cause != NULL ? reset.cause->name : NULL,
            .found = (double)lasted_ns,
            .pc = code_place_at(&target->elf, pc)};
        session->board.boot_loop = finding_keep(session->arena, finding);
    }
    session->board.was_watched = watched;
    return watched;
}

#include "doctor/discover.h"

#include <math.h>

#include "doctor/inquiry.h"
#include "engine/board/boot_loop.h"
#include "engine/board/health.h"
#include "engine/board/instance.h"
#include "engine/board/reset.h"
#include "engine/board/silence.h"
#include "engine/board/startup.h"
#include "engine/bus/keep_alive.h"
#include "engine/bus/listen.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"
#include "measure/train.h"
#include "rig/chip_setup.h"

#define WATCH_NS (7 * SECOND_NS) /* in which a counter of 5 bits wraps at a period of 200 ms */

enum {
    MOST_WATCHES = 3,
    FEWEST_TO_TELL = 5, /* frames, that they have no steady period */
    DISCOVERY_SEED = 1  /* so that the shards of a run find the same */
};

/* Without a probe, only a frame that is repeated for want of an ACK shows that its sender is alone. */
static bool check_alone(struct session *session)
{
    struct train train;
    if (!observe_open_window(session) || !session_sleep(session, session->rig->file->listen_ns)) {
        return false;
    }
    const struct view view = observe_view(session);
    return train_longest_retry(&view, &train) ||
           error_set(&session->error,
                     "the frames are acknowledged or not repeated, so without a probe the board cannot "
                     "be shown to be alone on the bus; disconnect other nodes, or add a probe");
}

/* Nothing is sent or flashed until the bus was found safe, at the rate of whatever is on it. */
static bool start_rig(const struct inquiry *inquiry)
{
    struct session *session = inquiry->session;
    struct target *target = inquiry->target;
    const struct rig_file *file = session->rig->file;
    double heard_rate = 0;
    session->abilities = rig_abilities(session->rig) | ABLE(OWN_BUS);
    if (!session_has(session, ABLE(LISTEN_ONLY))) {
        return error_set(&session->error, "finding the bit rate needs %s", ability_remedy(ABLE(LISTEN_ONLY)));
    }
    if (target_is_fd(target) && !session_has(session, ABLE(FD))) {
        return error_set(&session->error, "a node with a \"data_bitrate\" needs %s",
                         ability_remedy(ABLE(FD)));
    }
    traffic_want_fd(session, session_has(session, ABLE(FD)));
    if (!listen_for_bitrate(session, inquiry->policy == RATE_FIND, &heard_rate)) {
        return false;
    }
    listen_adopt(session, target, heard_rate);
    if (!rig_can_debug(file, target) && heard_rate > 0) {
        const bool started =
            traffic_apply(session) && check_alone(session) && rig_attach_probe(session->rig, &session->error);
        session->abilities |= rig_abilities(session->rig);
        keep_alives_begin(session);
        return started;
    }
    if (!startup_load(session)) {
        return false;
    }
    return session_has(session, ABLE(OWN_BUS)) ||
           error_set(&session->error, "other nodes' frames cannot be told from the board's; disconnect them");
}

/* A slow node has sent something, and too little to tell whether it has a period. */
static bool wants_longer_watch(const struct discovery *found)
{
    bool wants = false;
    for (size_t i = 0; i < found->frame_count; i++) {
        wants = wants || (found->frames[i].message.every_ns == 0 && found->frames[i].count < FEWEST_TO_TELL);
    }
    return wants;
}

static bool watch_frames(const struct inquiry *inquiry)
{
    struct session *session = inquiry->session;
    struct discovery *found = inquiry->found;
    struct reset_watch *resets = &session->rig->resets;
    const bool has_probe = session_has(session, ABLE(PROBE));
    if (!observe_open_window(session) || (has_probe && !reset_watch_arm(resets, &session->error))) {
        return false;
    }
    for (uint32_t watches = 0;
         watches == 0 || (watches < MOST_WATCHES && wants_longer_watch(found) && !resets->first.happened);
         watches++) {
        if (!session_sleep(session, WATCH_NS) || (has_probe && !reset_watch_look(resets, &session->error))) {
            return false;
        }
        const struct view view = observe_view(session);
        found->frames =
            survey_frames(session->arena, &view.window, session_now_ns(session), &found->frame_count);
    }
    return !observe_lost_frames(session) ||
           error_set(&session->error, "the rig lost frames, so periods would be wrong; use a less busy host");
}

static void note_greeting(const struct inquiry *inquiry, struct greeting greeting)
{
    struct discovery *found = inquiry->found;
    for (size_t i = 0; i < found->greeting_count; i++) {
        if (found->greetings[i].id == greeting.id) {
            return;
        }
    }
    found->greetings =
        arena_grow(inquiry->session->arena, found->greetings, found->greeting_count, sizeof greeting);
    found->greetings[found->greeting_count++] = greeting;
}

/* The board has booted once each periodic message is on its schedule, and the first of them has come. */
static void review_start(const struct inquiry *inquiry, struct record_mark mark, const struct boot *boot)
{
    struct session *session = inquiry->session;
    struct discovery *found = inquiry->found;
    const struct record since = record_since(&session->test.record, mark);
    bool *has_come = arena_array(session->arena, found->frame_count + 1, sizeof *has_come);
    int64_t booted_ns = later_of(boot->started_ns, boot->entered_ns);
    for (size_t i = 0; i < since.frame_count; i++) {
        const struct seen_frame *seen = &since.frames[i];
        const int64_t age_ns = seen->host_ns - session->released_ns;
        size_t k = 0;
        while (k < found->frame_count && found->frames[k].message.id != seen->frame.id) {
            k++;
        }
        if (!seen_from_board(seen) || age_ns < 0 || (seen->frame.id & FRAME_REMOTE)) {
            continue;
        }
        if (k == found->frame_count) {
            note_greeting(inquiry,
                          (struct greeting){seen->frame.id, age_ns + BOOT_LOOK_NS < boot->entered_ns});
        } else if (!has_come[k] && found->frames[k].message.every_ns > 0) {
            has_come[k] = true;
            booted_ns = later_of(booted_ns, age_ns - (k > 0 ? found->frames[k].message.every_ns : 0));
        }
    }
    found->boot_time_ns = session_has(session, ABLE(RESET)) ? booted_ns : 0;
}

/* A controller acknowledges whatever its firmware does, so frames and ACKs do not show that all is well. */
static bool check_health(const struct inquiry *inquiry, const struct boot *boot)
{
    struct session *session = inquiry->session;
    struct finding finding = {.cause = CAUSE_NONE};
    if (!session_has(session, ABLE(PROBE))) {
        return true;
    }
    if (session->rig->resets.first.happened) {
        inquiry->target->watchdog_ns = session_now_ns(session) - session->released_ns;
        health_forget(session);
        if ((session_has(session, ABLE(RESET)) && !board_reset(session)) || !boot_loop_watch(session)) {
            return false;
        }
        inquiry->target->watchdog_ns = inquiry->draft->watchdog_ns;
        finding = session->board.boot_loop != NULL ? *session->board.boot_loop : finding;
    }
    if (finding.cause == CAUSE_NONE && !health_check_start(session, &finding)) {
        return false;
    }
    /* Firmware that is on the bus may poll a register that the bench lacks, and still do its work. */
    finding = finding.cause == CAUSE_BENCH_SPIN ? (struct finding){.cause = CAUSE_NONE} : finding;
    if (finding.cause == CAUSE_NONE && boot->stuck_pc == 0 && !silence_read_registers(session, &finding)) {
        return false;
    }
    if (finding.cause == CAUSE_NONE && boot->stuck_pc != 0) {
        finding = (struct finding){.cause = CAUSE_STAYS_IN_BOOTLOADER,
                                   .found = LONGEST_BOOT_NS,
                                   .pc = code_place_at(&inquiry->target->elf, boot->stuck_pc)};
    }
    if (finding.cause != CAUSE_NONE) {
        inquiry_conclude(inquiry, finding);
    }
    return true;
}

static bool read_setting(const struct inquiry *inquiry, enum role role, enum observed *setting)
{
    uint32_t value = 0;
    const bool read = chip_read_role(&inquiry->session->rig->chip, role, &value, &inquiry->session->error);
    if (board_controller(&inquiry->target->board)->roles[role].pollable) {
        *setting = value != 0 ? OBSERVED_YES : OBSERVED_NO;
    }
    return read;
}

static bool read_settings(const struct inquiry *inquiry)
{
    struct session *session = inquiry->session;
    struct discovery *found = inquiry->found;
    const struct chip *chip = &session->rig->chip;
    found->has_timing = session_has(session, ABLE(TIMING_REGISTERS));
    return !session_has(session, ABLE(PROBE)) ||
           ((!found->has_timing || chip_read_timing(chip, &found->timing, &session->error)) &&
            read_setting(inquiry, ROLE_SINGLE_SHOT, &found->single_shot) &&
            read_setting(inquiry, ROLE_AUTO_RECOVERY, &found->auto_recovery) &&
            chip_read_filters(chip, &found->filters, &session->error));
}

static bool rate_has_changed(const struct boot *before, const struct boot *now)
{
    return before->has_timing && now->has_timing && before->uses_crystal == now->uses_crystal &&
           fabs(timing_bitrate(&now->timing) / timing_bitrate(&before->timing) - 1) > WIDEST_RATE_ERROR;
}

/* The search among several instances restarts the board, and the start that was followed may be another's. */
static bool follow_first_boot(const struct inquiry *inquiry, struct boot *boot)
{
    struct session *session = inquiry->session;
    const struct chip *chip = &session->rig->chip;
    if (!inquiry_follow_boot(inquiry, boot)) {
        return false;
    }
    const size_t followed = chip->instance;
    session->board.disturbed = false;
    return instance_search(session) &&
           ((chip->instance == followed && !session->board.disturbed) || inquiry_follow_boot(inquiry, boot));
}

/* At a wrong rate the adapter's error flags could drive the board bus-off, so its first start gets no ACKs.
 */
static bool start_board(const struct inquiry *inquiry, struct boot *boot, struct record_mark *mark)
{
    struct session *session = inquiry->session;
    traffic_want_listening(session, true);
    if (!traffic_apply(session) || !follow_first_boot(inquiry, boot)) {
        return false;
    }
    /* A bootloader that waits for an ACK shows its own rate at first. */
    for (uint32_t tries = 0; tries < 2; tries++) {
        const struct boot before = *boot;
        if (!inquiry_find_rate(inquiry, boot)) {
            return false;
        }
        *mark = record_end(&session->test.record);
        if (inquiry->found->finding == NULL && !inquiry_follow_boot(inquiry, boot)) {
            return false;
        }
        if (!rate_has_changed(&before, boot)) {
            break;
        }
    }
    return true;
}

/* Firmware may start the controller that is on this bus long after another. */
static bool confirm_instance(const struct inquiry *inquiry)
{
    struct session *session = inquiry->session;
    const struct chip *chip = &session->rig->chip;
    const struct can_instance *followed = chip_instance(chip);
    struct tx_pin pin;
    if (inquiry->target->board.instance_count == 1 || !session_has(session, ABLE(PROBE))) {
        return true;
    }
    session->board.disturbed = false;
    if (!instance_settle(session)) {
        return false;
    }
    if (chip_instance(chip) != followed) {
        return error_set(&session->error,
                         "the controller on this bus is %s, which the firmware starts long after %s; name it "
                         "under \"can.instance\" in a file for --draft",
                         chip_instance(chip)->name, followed->name);
    }
    struct boot again;
    if (!chip_read_tx_pin(chip, &pin, &session->error) ||
        (session->board.disturbed && !inquiry_follow_boot(inquiry, &again))) {
        return false;
    }
    inquiry->found->instance = followed->name;
    inquiry->found->tx_pin = pin.name;
    return true;
}

static bool inquire(const struct inquiry *inquiry)
{
    const struct discovery *found = inquiry->found;
    struct boot boot;
    struct record_mark mark;
    if (!start_rig(inquiry) || !start_board(inquiry, &boot, &mark) ||
        (found->finding == NULL && !(watch_frames(inquiry) && check_health(inquiry, &boot)))) {
        return false;
    }
    if (found->finding != NULL) {
        return true;
    }
    review_start(inquiry, mark, &boot);
    return confirm_instance(inquiry) && read_settings(inquiry) && inquiry_try_protocols(inquiry) &&
           inquiry_check_retries(inquiry) && inquiry_time_first_answer(inquiry, &boot);
}

/* A simulated rig's limits are never the firmware's failure. */
static const struct finding *excuse(struct session *session, const struct finding *finding)
{
    const char *name = rig_suspect_gaps(session->rig, session->arena);
    if (!cause_traits[finding->cause].is_breakdown || name == NULL) {
        return finding;
    }
    return finding_keep(session->arena,
                        (struct finding){.cause = CAUSE_NOT_MODELLED, .subject = name, .earlier = finding});
}

bool discover(struct arena *arena, const struct run_request *request, enum rate_policy policy,
              struct discovery *discovery, struct error *error)
{
    struct target target = *request->target;
    struct session *session = session_create(
        &(struct session_setup){request->rig, &target, DISCOVERY_SEED, arena, request->interrupted});
    *discovery = (struct discovery){.finding = NULL};
    const bool done = run_open_rig(session, request, DISCOVERY_SEED) &&
                      inquire(&(struct inquiry){session, &target, request->target, policy, discovery});
    if (done && discovery->finding != NULL) {
        discovery->finding = excuse(session, discovery->finding);
        discovery->frame_count = 0;
    }
    discovery->abilities = session->abilities;
    *error = session->error;
    session_close(session);
    return done;
}

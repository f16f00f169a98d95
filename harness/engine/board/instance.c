#include "engine/board/instance.h"

#include <math.h>

#include "base/text.h"
#include "engine/board/presence.h"
#include "engine/board/reset.h"
#include "engine/board/silence.h"
#include "engine/bus/listen.h"
#include "engine/bus/traffic.h"
#include "rig/chip_setup.h"

#define LOOK_PAUSE_NS (5 * MILLISECOND_NS)
#define LATE_LOOK_PAUSE_NS (100 * MILLISECOND_NS)
#define LATEST_START_NS (5 * SECOND_NS)

/* Each has a bit for each instance. */
struct instance_use {
    uint32_t started;
    uint32_t routed; /* to a TX pin */
};

/* A search for the instance that shows on the bus while the others are cut off from their pins. */
struct isolation {
    struct session *session;
    struct instance_use use; /* once the firmware has started */
    int64_t boot_ns;
    bool needs_restart;
    uint32_t found; /* its bit, or 0 */
};

static uint32_t used_of(struct instance_use use)
{
    return use.started | use.routed;
}

static bool are_several(uint32_t instances)
{
    return (instances & (instances - 1)) != 0;
}

static size_t first_of(uint32_t instances)
{
    return (size_t)__builtin_ctz(instances);
}

static bool is_open(const struct session *session)
{
    return session->target->board.instance_count > 1 && session_has(session, ABLE(PROBE)) &&
           !session->rig->chip.is_instance_proven;
}

static bool read_use(struct session *session, struct instance_use *use)
{
    const struct chip *chip = &session->rig->chip;
    return chip_read_started_instances(chip, &use->started, &session->error) &&
           chip_read_routed_instances(chip, &use->routed, &session->error);
}

static struct error names_of(const struct board *board, uint32_t instances)
{
    struct error names = {""};
    for (uint32_t rest = instances; rest != 0; rest &= rest - 1) {
        const char *joint = are_several(rest) ? ", " : " and ";
        text_append(names.text, sizeof names.text, "%s%s", rest == instances ? "" : joint,
                    board->instances[first_of(rest)].name);
    }
    return names;
}

static bool refuse_name(struct session *session, const char *evidence, uint32_t instances)
{
    const struct target *target = session->target;
    const bool wiring_is_free = session->rig->bench != NULL && target->tx_pin == NULL;
    return error_set(&session->error, "%s %s, and the target names %s%s%s; correct %s%s", evidence,
                     names_of(&target->board, instances).text, target->board.instances[target->instance].name,
                     target->tx_pin != NULL ? ", with the pin " : "",
                     target->tx_pin != NULL ? target->tx_pin : "",
                     target->tx_pin != NULL ? "\"can.tx_pin\" and any \"can.instance\"" : "\"can.instance\"",
                     wiring_is_free ? ", or put the bench's transceiver elsewhere with \"can.tx_pin\"" : "");
}

/* False, with the reason as the error, if the registers leave a doubt. */
static bool choose(struct session *session, struct instance_use use)
{
    const struct target *target = session->target;
    const uint32_t used = used_of(use);
    if (used == 0 || (target->names_instance && (used >> target->instance & 1U))) {
        return true;
    }
    if (target->names_instance) {
        return refuse_name(session, "the firmware sets up only", used);
    }
    if (are_several(used)) {
        return error_set(
            &session->error,
            "the firmware sets up %s, and nothing has shown which of them is on this bus; name it "
            "under \"can.instance\" in the target file, or in a file for --draft",
            names_of(&target->board, used).text);
    }
    session->rig->chip.instance = first_of(used);
    return true;
}

static bool conclude(struct session *session, uint32_t found)
{
    struct chip *chip = &session->rig->chip;
    if (session->target->names_instance && first_of(found) != session->target->instance) {
        return refuse_name(session, "the controller on this bus is", found);
    }
    chip->instance = first_of(found);
    chip->is_instance_proven = true;
    return true;
}

/* The last trial may have left the candidate bus-off. At an unknown rate, the adapter must keep quiet. */
static bool restart(struct isolation *isolation, size_t candidate)
{
    struct session *session = isolation->session;
    if (!isolation->needs_restart || !session_has(session, ABLE(RESET))) {
        return true;
    }
    traffic_want_listening(session, session_has(session, ABLE(LISTEN_ONLY)));
    if (!traffic_flush(session) || !board_reset(session)) {
        return false;
    }
    const int64_t deadline_ns = session_now_ns(session) + isolation->boot_ns;
    struct instance_use use = {0};
    while (!((use.started >> candidate & 1U) && (isolation->use.routed & ~use.routed) == 0) &&
           session_now_ns(session) <= deadline_ns) {
        if (!session_sleep(session, LOOK_PAUSE_NS) || !read_use(session, &use)) {
            return false;
        }
    }
    return true;
}

/* One that runs and has none of the listed pins may have a pin that the board file lacks. */
static bool can_cut_off(const struct board *board, struct instance_use use, uint32_t others)
{
    bool can = true;
    for (uint32_t rest = others & use.started & ~use.routed; rest != 0; rest &= rest - 1) {
        can = can && board->instances[first_of(rest)].pins.is_complete;
    }
    return can;
}

static bool look_for_board(struct session *session, double bitrate, bool *shows)
{
    if (board_ack_can_be_told(session)) {
        return board_acknowledges_at(session, bitrate, shows);
    }
    traffic_want_listening(session, false);
    /* Frames from before the cut may still be on their way to the host. */
    return traffic_apply(session) && session_sleep(session, 2 * session_latency_ns(session)) &&
           await_board(session, shows);
}

/* The firmware may take a pin back or bring another out, and so may a reset. Then the trial shows nothing. */
static bool show_alone(struct session *session, size_t candidate, double bitrate,
                       struct chip_changes *changes, bool *shows)
{
    const struct chip *chip = &session->rig->chip;
    const uint32_t others = ~(1U << candidate);
    struct instance_use before;
    struct instance_use after;
    if (!read_use(session, &before)) {
        return false;
    }
    for (uint32_t rest = before.routed & others; rest != 0; rest &= rest - 1) {
        const struct chip other = chip_at_instance(chip, first_of(rest));
        if (!chip_open_tx_pin(&other, changes, &session->error)) {
            return false;
        }
    }
    bool stands = false;
    if (!look_for_board(session, bitrate, shows) || !read_use(session, &after) ||
        !chip_changes_stand(chip, changes, &stands, &session->error)) {
        return false;
    }
    *shows =
        *shows && stands && (after.routed & ~before.routed & others) == 0 &&
        can_cut_off(&session->target->board, (struct instance_use){after.started, before.routed}, others);
    return true;
}

/* A controller acknowledges while its core is halted, and its firmware cannot interfere then. */
static bool try_candidate(struct isolation *isolation, size_t candidate, double bitrate)
{
    struct session *session = isolation->session;
    const struct chip chip = chip_at_instance(&session->rig->chip, candidate);
    const bool halts = session_has(session, ABLE(HALT)) && board_ack_can_be_told(session);
    struct chip_changes changes = {.count = 0};
    bool shows = false;
    if (!restart(isolation, candidate) || (halts && !session_control(session, CORE_HALT))) {
        return false;
    }
    isolation->needs_restart = session->board.disturbed = true;
    const bool tried = (!halts || chip_keep_running(&chip, &changes, &session->error)) &&
                       show_alone(session, candidate, bitrate, &changes, &shows);
    const struct error cause = session->error;
    const bool restored = chip_restore(&chip, &changes, &session->error);
    const bool resumed = !halts || session_control(session, CORE_RESUME);
    isolation->found = shows ? 1U << candidate : 0;
    session->error = tried ? session->error : cause;
    return tried && restored && resumed;
}

/* The named one comes first, as two may share the bus. */
static bool try_candidates(struct isolation *isolation, uint32_t candidates, double bitrate)
{
    const struct target *target = isolation->session->target;
    for (size_t i = 0; i < target->board.instance_count && isolation->found == 0; i++) {
        const size_t candidate = (target->instance + i) % target->board.instance_count;
        if ((candidates >> candidate & 1U) && !try_candidate(isolation, candidate, bitrate)) {
            return false;
        }
    }
    return true;
}

/* `rates` gets that of each started instance, or keeps its 0 where the registers do not tell. */
static bool read_rates(const struct isolation *isolation, double rates[MAX_INSTANCES])
{
    struct session *session = isolation->session;
    for (uint32_t rest = isolation->use.started; rest != 0; rest &= rest - 1) {
        const struct chip chip = chip_at_instance(&session->rig->chip, first_of(rest));
        struct bit_timing timing;
        if (chip_abilities(chip_instance(&chip)) & ABLE(TIMING_REGISTERS)) {
            if (!chip_read_timing(&chip, &timing, &session->error)) {
                return false;
            }
            rates[chip.instance] = timing_bitrate(&timing);
        }
    }
    return true;
}

static bool is_near(double rate, double other)
{
    return fabs(rate / other - 1) <= WIDEST_RATE_ERROR;
}

/* The next below `above` of the usual rates, and of those in the registers that are near none of them. */
static double next_rate(const double rates[MAX_INSTANCES], double above)
{
    double next = next_slower_rate(usual_bitrates, above);
    for (size_t i = 0; i < MAX_INSTANCES; i++) {
        bool is_usual = false;
        for (const double *usual = usual_bitrates; *usual > 0; usual++) {
            is_usual = is_usual || is_near(rates[i], *usual);
        }
        next = !is_usual && rates[i] < above ? fmax(next, rates[i]) : next;
    }
    return next;
}

/* Each is tried at its own rate. The slowest come last, as they can hang an adapter. */
static bool try_rates(struct isolation *isolation)
{
    struct session *session = isolation->session;
    double rates[MAX_INSTANCES] = {0};
    if (!board_ack_can_be_told(session) || !session_has(session, ABLE(SET_TIMING))) {
        return true;
    }
    if (!read_rates(isolation, rates)) {
        return false;
    }
    for (double rate = next_rate(rates, INFINITY); isolation->found == 0 && rate > 0;
         rate = next_rate(rates, rate)) {
        uint32_t candidates = 0;
        for (size_t i = 0; i < MAX_INSTANCES; i++) {
            candidates |= rates[i] == 0 || is_near(rates[i], rate) ? 1U << i : 0;
        }
        if (!try_candidates(isolation, candidates & isolation->use.started, rate)) {
            return false;
        }
    }
    return true;
}

static bool isolate(struct isolation *isolation, bool is_heard)
{
    struct session *session = isolation->session;
    const bool was_listening = traffic_only_listens(session);
    if (!(is_heard ? try_candidates(isolation, isolation->use.started, session->target->bitrate)
                   : try_rates(isolation))) {
        return false;
    }
    traffic_want_listening(session, was_listening);
    traffic_want_skew(session, 0);
    return traffic_flush(session);
}

static bool identify(struct session *session, struct instance_use use, bool is_heard, bool was_disturbed)
{
    struct isolation isolation = {
        .session = session,
        .use = use,
        .boot_ns = later_of(session->target->boot_time_ns, session_now_ns(session) - session->released_ns),
        .needs_restart = was_disturbed};
    if (are_several(used_of(use)) && !isolate(&isolation, is_heard)) {
        return false;
    }
    const uint32_t found = is_heard && !are_several(used_of(use)) ? use.started : isolation.found;
    return found != 0 ? conclude(session, found) : choose(session, use);
}

static bool await_any_start(struct session *session, bool *is_started)
{
    const int64_t deadline_ns = session_now_ns(session) + session->target->boot_time_ns;
    uint32_t started = 0;
    while (started == 0 && session_now_ns(session) <= deadline_ns) {
        if (!session_sleep(session, LOOK_PAUSE_NS) ||
            !chip_read_started_instances(&session->rig->chip, &started, &session->error)) {
            return false;
        }
    }
    return instance_follow_start(session, is_started);
}

/* One that runs and is not heard may be on another bus, with this bus's still to come. */
static bool await_late_start(struct session *session, struct instance_use *use)
{
    const int64_t deadline_ns = session_now_ns(session) + LATEST_START_NS;
    while (!are_several(use->started) && session_now_ns(session) < deadline_ns) {
        struct instance_use now;
        if (!session_sleep(session, LATE_LOOK_PAUSE_NS) || !read_use(session, &now)) {
            return false;
        }
        *use = (struct instance_use){use->started | now.started, use->routed | now.routed};
    }
    return true;
}

bool instance_settle(struct session *session)
{
    struct instance_use before;
    struct instance_use use;
    bool is_started = false;
    bool is_heard = false;
    if (!is_open(session)) {
        return true;
    }
    if (!await_any_start(session, &is_started) || !read_use(session, &before)) {
        return false;
    }
    const bool can_hear = before.started != 0 && board_can_be_heard(session);
    if ((can_hear && !(board_ack_can_be_told(session) ? await_ack : await_board)(session, &is_heard)) ||
        !read_use(session, &use)) {
        return false;
    }
    session->board.disturbed |= !is_heard;
    /* A frame at a wrong rate can have stopped a controller. */
    use.started |= is_heard ? 0 : before.started;
    return (is_heard || !can_hear || await_late_start(session, &use)) &&
           identify(session, use, is_heard, !is_heard);
}

bool instance_search(struct session *session)
{
    struct instance_use use;
    return !is_open(session) || (read_use(session, &use) && identify(session, use, false, false));
}

bool instance_guess(struct session *session, bool *is_clear)
{
    struct instance_use use = {0};
    const bool read = !is_open(session) || read_use(session, &use);
    *is_clear = read && choose(session, use);
    return read;
}

bool instance_review(struct session *session, bool *has_changed)
{
    const size_t before = session->rig->chip.instance;
    bool is_clear = false;
    const bool read = instance_guess(session, &is_clear);
    *has_changed = session->rig->chip.instance != before;
    return read && is_clear;
}

bool instance_follow_start(struct session *session, bool *is_started)
{
    struct chip *chip = &session->rig->chip;
    uint32_t started = 0;
    if (!chip_is_started(chip, is_started, &session->error)) {
        return false;
    }
    if (*is_started || !is_open(session) || session->target->names_instance) {
        return true;
    }
    const bool read = chip_read_started_instances(chip, &started, &session->error);
    *is_started = started != 0;
    chip->instance = started != 0 ? first_of(started) : chip->instance;
    return read;
}

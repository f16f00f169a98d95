/*
 * Finds a board's bit rate. The registers propose, and the wire confirms. The target gets a standard rate in
 * any case, and a crystal only from the usual ones, so that neither can explain a wrong rate away.
 */
#include <math.h>

#include "doctor/inquiry.h"
#include "engine/board/reset.h"
#include "engine/board/silence.h"
#include "engine/bus/listen.h"
#include "engine/bus/traffic.h"

#define EXACT_ENOUGH 0.002

static const double usual_crystals_hz[] = {8e6, 16e6, 12e6, 25e6, 24e6, 20e6, 10e6, 4e6, 6e6, 40e6, 0};

enum {
    MOST_RATES = 32
};

struct rates {
    double items[MOST_RATES + 1]; /* ended by 0 */
    size_t count;
};

static double distance(double a, double b)
{
    return fabs(a / b - 1);
}

static double nearest_standard(const struct inquiry *inquiry, double bitrate)
{
    double best = inquiry->policy == RATE_FIND ? usual_bitrates[0] : inquiry->draft->bitrate;
    for (const double *rate = usual_bitrates; *rate > 0; rate++) {
        best = distance(bitrate, *rate) < distance(bitrate, best) ? *rate : best;
    }
    return best;
}

static bool is_standard(const struct inquiry *inquiry, double bitrate, double tolerance)
{
    return distance(bitrate, nearest_standard(inquiry, bitrate)) <= tolerance;
}

static double rate_with(const struct boot *boot, double crystal_hz)
{
    return boot->has_timing ? timing_bitrate(&boot->timing) * (boot->uses_crystal ? crystal_hz : 1) : 0;
}

static void add_rate(struct rates *rates, double bitrate)
{
    for (size_t i = 0; i < rates->count; i++) {
        if (rates->items[i] == bitrate) {
            return;
        }
    }
    if (rates->count < MOST_RATES && bitrate >= 5e3 && bitrate <= 1e6) {
        rates->items[rates->count++] = bitrate;
    }
}

/* `known_rate` is what the registers give, or 0 if that depends on an unknown crystal. */
static struct rates likely_rates(const struct inquiry *inquiry, const struct boot *boot, double known_rate)
{
    struct rates rates = {.count = 0};
    add_rate(&rates, known_rate > 0 ? nearest_standard(inquiry, known_rate) : inquiry->target->bitrate);
    for (const double *crystal = usual_crystals_hz; known_rate == 0 && boot->has_timing && *crystal > 0;
         crystal++) {
        if (is_standard(inquiry, rate_with(boot, *crystal), WIDEST_RATE_ERROR)) {
            add_rate(&rates, nearest_standard(inquiry, rate_with(boot, *crystal)));
        }
    }
    return rates;
}

static struct rates other_rates(const struct boot *boot, double known_rate)
{
    struct rates rates = {.count = 0};
    for (const double *rate = usual_bitrates; *rate > 0; rate++) {
        add_rate(&rates, *rate);
    }
    for (const double *crystal = usual_crystals_hz; known_rate == 0 && boot->has_timing && *crystal > 0;
         crystal++) {
        add_rate(&rates, rate_with(boot, *crystal));
    }
    return rates;
}

/* A frame at a wrong rate may have driven the board bus-off. */
static bool revive(const struct inquiry *inquiry, const struct boot *boot)
{
    struct session *session = inquiry->session;
    struct status_sample status = {.state = STATE_ACTIVE};
    if (!session_has(session, ABLE(STATE) | ABLE(RESET))) {
        return true;
    }
    if (!chip_read_status(&session->rig->chip, &status, &session->error)) {
        return false;
    }
    return status.state != STATE_BUS_OFF ||
           (board_reset(session) && session_sleep(session, 2 * boot->started_ns));
}

/* Listening comes first, as it harms nothing. `*bitrate` stays 0 if the board shows at none of the rates. */
static bool try_rates(const struct inquiry *inquiry, const struct boot *boot, const struct rates *rates,
                      double speedup, double *bitrate)
{
    struct session *session = inquiry->session;
    bool shows = *bitrate > 0;
    for (double rate = next_slower_rate(rates->items, INFINITY); !shows && rate > 0;
         rate = next_slower_rate(rates->items, rate)) {
        if (speedup > 0) {
            traffic_want_data_skew(session, speedup * rate / target_data_bitrate(session->target) - 1);
        }
        if (!listen_at_any_data_rate(session, rate, &shows)) {
            return false;
        }
        *bitrate = shows ? rate : 0;
    }
    for (size_t i = 0; !shows && i < rates->count && session_has(session, ABLE(ADAPTER_STATE)); i++) {
        if (!revive(inquiry, boot) || !board_acknowledges_at(session, rates->items[i], &shows)) {
            return false;
        }
        *bitrate = shows ? rates->items[i] : 0;
    }
    return true;
}

/* The usual crystal with which the registers give the rate on the wire, or 0. */
static double crystal_for(const struct boot *boot, double wire_rate)
{
    for (const double *crystal = usual_crystals_hz; boot->uses_crystal && *crystal > 0; crystal++) {
        if (distance(rate_with(boot, *crystal), wire_rate) <= WIDEST_RATE_ERROR) {
            return *crystal;
        }
    }
    return 0;
}

/* Names the other crystals that the firmware could have been written for, the likeliest first, or is NULL. */
static const char *crystal_hint(const struct inquiry *inquiry, const struct boot *boot)
{
    struct arena *arena = inquiry->session->arena;
    const char *hint = NULL;
    for (const double *crystal = usual_crystals_hz; boot->uses_crystal && *crystal > 0; crystal++) {
        if (is_standard(inquiry, rate_with(boot, *crystal), EXACT_ENOUGH)) {
            const struct unit_text name = unit_format(*crystal, UNIT_FREQUENCY);
            hint = hint != NULL ? arena_format(arena, "%s or %s", hint, name.text)
                                : arena_text(arena, name.text);
        }
    }
    return hint;
}

static bool adopt(const struct inquiry *inquiry, double bitrate)
{
    inquiry->found->bitrate =
        inquiry->policy == RATE_HOLD ? inquiry->draft->bitrate : nearest_standard(inquiry, bitrate);
    inquiry->target->bitrate = inquiry->found->bitrate;
    traffic_want_listening(inquiry->session, false);
    traffic_want_skew(inquiry->session, 0);
    return traffic_flush(inquiry->session);
}

static bool explain_silence(const struct inquiry *inquiry, const struct boot *boot)
{
    struct session *session = inquiry->session;
    /* A controller that never ran has had all of the longest wait. */
    if (boot->started_ns == 0 && session_has(session, ABLE(PROBE))) {
        inquiry->target->boot_time_ns = later_of(inquiry->target->boot_time_ns, LONGEST_BOOT_NS);
    }
    inquiry->found->finding = silence_explain(session);
    /* The wait was canrig's choice, and no promise of the firmware's. */
    if (inquiry->found->finding != NULL && inquiry->found->finding->cause == CAUSE_ONLY_UNDECLARED &&
        boot->started_ns == 0 && session_has(session, ABLE(PROBE))) {
        return error_set(
            &session->error,
            "the board began to send only after canrig had stopped waiting for its controller; give its "
            "\"boot_time\" in a file for --draft");
    }
    return inquiry->found->finding != NULL;
}

static void object_to_rate(const struct inquiry *inquiry, double bitrate, const char *hint)
{
    const bool is_unusual = inquiry->policy != RATE_HOLD && !is_standard(inquiry, bitrate, WIDEST_RATE_ERROR);
    inquiry_conclude(inquiry,
                     (struct finding){.cause = is_unusual ? CAUSE_UNUSUAL_RATE : CAUSE_WRONG_WIRE_RATE,
                                      .found = bitrate,
                                      .expected = inquiry->found->bitrate,
                                      .text = hint});
}

/* What the registers show to be in the way would be so at every rate. */
static bool can_be_on_bus(const struct inquiry *inquiry, bool *can)
{
    struct finding finding = {.cause = CAUSE_NONE};
    const bool read =
        !session_has(inquiry->session, ABLE(PROBE)) || silence_read_registers(inquiry->session, &finding);
    *can = finding.cause == CAUSE_NONE || finding.cause == CAUSE_WRONG_REGISTER_RATE;
    return read;
}

bool inquiry_find_rate(const struct inquiry *inquiry, const struct boot *boot)
{
    const double known_rate = rate_with(boot, inquiry->draft->crystal_hz);
    const bool is_unusual = known_rate > 0 && !is_standard(inquiry, known_rate, WIDEST_RATE_ERROR);
    const struct rates likely = likely_rates(inquiry, boot, known_rate);
    const struct rates others = other_rates(boot, known_rate);
    double wire_rate = 0;
    bool goes_on = false;
    double speedup = 0;
    traffic_want_fd(inquiry->session, session_has(inquiry->session, ABLE(FD)));
    if (!can_be_on_bus(inquiry, &goes_on) || !inquiry_read_data_phase(inquiry, &speedup)) {
        return false;
    }
    const bool may_be_unheard = speedup > 0 && !session_has(inquiry->session, ABLE(FD));
    if ((!is_unusual && !try_rates(inquiry, boot, &likely, speedup, &wire_rate)) ||
        (!is_unusual && goes_on && !may_be_unheard &&
         !try_rates(inquiry, boot, &others, speedup, &wire_rate))) {
        return false;
    }
    const double shown_rate = wire_rate > 0 ? wire_rate : inquiry->target->bitrate;
    if (!adopt(inquiry, known_rate > 0 ? known_rate : shown_rate) ||
        !inquiry_find_data_rate(inquiry, speedup)) {
        return false;
    }
    if (is_unusual && goes_on) {
        object_to_rate(inquiry, known_rate, crystal_hint(inquiry, boot));
        return true;
    }
    if (wire_rate == 0 && may_be_unheard) {
        return error_set(&inquiry->session->error,
                         "the board's controller is in CAN FD mode, and no classic frame came; that needs %s",
                         ability_remedy(ABLE(FD)));
    }
    if (wire_rate == 0) {
        return explain_silence(inquiry, boot);
    }
    if (known_rate == 0) {
        inquiry->found->crystal_hz = inquiry->target->crystal_hz = crystal_for(boot, wire_rate);
    }
    if (distance(wire_rate, inquiry->found->bitrate) > WIDEST_RATE_ERROR) {
        object_to_rate(inquiry, wire_rate, NULL);
    }
    return true;
}

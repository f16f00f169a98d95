#include "analyze/trouble.h"

#include "analyze/rate.h"
#include "can/error_frame.h"
#include "can/wire.h"

#define QUIET_NS (20 * MILLISECOND_NS)

enum {
    TEC_STEP = 8,
    BUS_OFF_COUNT = 256,
    QUIET_BITS = 3000, /* two recoveries, so that a board cycling through bus-off makes one burst */
    FEWEST_RETRIES = 4,
    SLOWEST_USUAL_BIT_NS = 8000
};

static void extend(struct episode *episode, enum episode_kind kind, int64_t time_ns)
{
    if (!episode->is_open) {
        *episode = (struct episode){.kind = kind, .start_ns = time_ns, .is_open = true};
    }
    episode->end_ns = time_ns;
    episode->count++;
}

static void end_at(struct episode *episode, struct episodes *episodes, int64_t time_ns)
{
    if (episode->is_open) {
        episode->is_open = false;
        episode->end_ns = time_ns;
        episodes_add(episodes, *episode);
    }
}

/* It ended with its last error, once none has followed for a while. */
static void end_if_quiet(struct episode *episode, const struct moment *now)
{
    if (now->time_ns - episode->end_ns > later_of(QUIET_NS, (int64_t)(QUIET_BITS * now->bit_ns))) {
        end_at(episode, now->episodes, episode->end_ns);
    }
}

static void catch_up(struct trouble *trouble, const struct moment *now)
{
    end_if_quiet(&trouble->ack_lost, now);
    end_if_quiet(&trouble->burst, now);
    end_if_quiet(&trouble->overflow, now);
}

/* Brings the open episodes of the likely sender up to date. */
static void blame(struct trouble *trouble)
{
    struct episode *const episodes[] = {&trouble->ack_lost, &trouble->burst, &trouble->passive,
                                        &trouble->bus_off};
    for (size_t i = 0; i < COUNT_OF(episodes); i++) {
        if (episodes[i]->is_open) {
            episodes[i]->ids[0] = trouble->sender;
            episodes[i]->id_count = trouble->has_sender;
            episodes[i]->tec = trouble->tec > episodes[i]->tec ? trouble->tec : episodes[i]->tec;
        }
    }
}

static void suspect(struct trouble *trouble, const struct moment *now, bool is_known, uint32_t id)
{
    if (trouble->has_sender && (!is_known || id != trouble->sender)) {
        if (trouble->bus_off.is_open || (!is_known && trouble->tec > 0)) {
            return;
        }
        end_at(&trouble->passive, now->episodes, now->time_ns);
        trouble->tec = 0;
    }
    trouble->has_sender = is_known;
    trouble->sender = id;
}

static void set_tec(struct trouble *trouble, const struct moment *now, uint32_t tec)
{
    trouble->tec = tec;
    if (tec >= PASSIVE_COUNT && !trouble->passive.is_open) {
        extend(&trouble->passive, EPISODE_ERROR_PASSIVE, now->time_ns);
        trouble->passive.is_inferred = true;
    }
    if (tec >= BUS_OFF_COUNT) {
        extend(&trouble->bus_off, EPISODE_BUS_OFF, now->time_ns);
        trouble->bus_off.is_inferred = true;
    }
    blame(trouble);
    if (tec < PASSIVE_COUNT || tec >= BUS_OFF_COUNT) {
        /* A node that cycles through bus-off is passive in each cycle, which is not news. */
        trouble->passive.is_open &= trouble->bus_off.count <= 1 || !trouble->bus_off.is_open;
        end_at(&trouble->passive, now->episodes, now->time_ns);
    }
    trouble->tec = tec >= BUS_OFF_COUNT ? 0 : tec;
}

static void add_error(struct trouble *trouble, const struct moment *now, bool is_missing_ack)
{
    if (!trouble->ack_lost.is_open && !trouble->burst.is_open) {
        const struct identifier *due = identifiers_due_at(now->identifiers, now->time_ns);
        suspect(trouble, now, due != NULL, due != NULL ? due->id : 0);
    }
    extend(is_missing_ack ? &trouble->ack_lost : &trouble->burst,
           is_missing_ack ? EPISODE_ACK_LOST : EPISODE_ERROR_BURST, now->time_ns);
    set_tec(trouble, now, trouble->tec + (is_missing_ack && trouble->tec >= PASSIVE_COUNT ? 0 : TEC_STEP));
}

static void follow_logger(struct trouble *trouble, const struct moment *now, const struct frame *report)
{
    const uint32_t status = report->id & CAN_ERR_CRTL ? report->data[1] : 0;
    const bool is_passive = (status & (CAN_ERR_CRTL_RX_PASSIVE | CAN_ERR_CRTL_TX_PASSIVE)) != 0;
    const bool is_active =
        !is_passive && ((report->id & CAN_ERR_RESTARTED) ||
                        (status & (CAN_ERR_CRTL_ACTIVE | CAN_ERR_CRTL_RX_WARNING | CAN_ERR_CRTL_TX_WARNING)));
    if (is_active || error_frame_is_bus_off(report)) {
        end_at(&trouble->logger_passive, now->episodes, now->time_ns);
    }
    if (error_frame_is_bus_off(report)) {
        extend(&trouble->logger_off, EPISODE_BUS_OFF, now->time_ns);
    } else if (is_active || is_passive) {
        end_at(&trouble->logger_off, now->episodes, now->time_ns);
    }
    if (is_passive) {
        extend(&trouble->logger_passive, EPISODE_ERROR_PASSIVE, now->time_ns);
    }
    if (error_frame_is_overflow(report)) {
        extend(&trouble->overflow, EPISODE_LOGGER_OVERFLOW, now->time_ns);
    }
    trouble->logger_passive.of_logger = trouble->logger_off.of_logger = trouble->overflow.of_logger = true;
}

/* A listener receives an error-passive node's retries as valid frames, further apart than acknowledged ones.
 */
static bool copies_are_retries(const struct trouble *trouble, const struct moment *now)
{
    const double spacing_ns =
        (double)(trouble->last_copy_ns - trouble->first_copy_ns) / (double)trouble->copies;
    if (now->bit_ns == 0) {
        const struct identifier *identifier = identifiers_find(now->identifiers, trouble->frame.id);
        return identifier != NULL && identifier_period_ns(identifier) > FEWEST_RETRIES * spacing_ns;
    }
    const double gap_bits = spacing_ns / now->bit_ns - trouble->frame_bits + GAP_ACKNOWLEDGED_BITS;
    return gap_bits > GAP_PASSIVE_RETRY_BITS - 3 && gap_bits < GAP_PASSIVE_RETRY_BITS + 5;
}

static void end_copies(struct trouble *trouble, const struct moment *now)
{
    struct identifier *identifier = identifiers_find(now->identifiers, trouble->frame.id);
    if (trouble->copies >= FEWEST_RETRIES && copies_are_retries(trouble, now)) {
        struct moment then = *now;
        then.time_ns = trouble->first_copy_ns;
        suspect(trouble, &then, true, trouble->frame.id);
        /* To a listener, the error-active attempts before them look like form errors. */
        if (trouble->burst.is_open && !trouble->ack_lost.is_open &&
            trouble->burst.count <= PASSIVE_COUNT / TEC_STEP + 1) {
            trouble->ack_lost = trouble->burst;
            trouble->ack_lost.kind = EPISODE_ACK_LOST;
            trouble->ack_lost.is_inferred = true;
            trouble->burst.is_open = false;
        }
        const bool is_new = !trouble->ack_lost.is_open;
        extend(&trouble->ack_lost, EPISODE_ACK_LOST, then.time_ns);
        trouble->ack_lost.is_inferred |= is_new;
        trouble->ack_lost.count += trouble->copies;
        trouble->ack_lost.end_ns = trouble->last_copy_ns;
        set_tec(trouble, &then, trouble->tec > PASSIVE_COUNT ? trouble->tec : PASSIVE_COUNT);
    } else if (trouble->copies < FEWEST_RETRIES && identifier != NULL) {
        identifier->duplicates += trouble->copies;
    }
    trouble->copies = 0;
}

void trouble_add_report(struct trouble *trouble, const struct moment *now, const struct log_row *row)
{
    const struct frame *report = &row->frame;
    end_copies(trouble, now);
    catch_up(trouble, now);
    follow_logger(trouble, now, report);
    const bool is_overload_frame = (report->id & CAN_ERR_PROT) && (report->data[2] & CAN_ERR_PROT_OVERLOAD);
    if (error_frame_is_missing_ack(report) || (error_frame_is_violation(report) && !is_overload_frame)) {
        add_error(trouble, now, error_frame_is_missing_ack(report));
    }
}

bool trouble_add_frame(struct trouble *trouble, const struct moment *now, const struct log_row *row,
                       double bits)
{
    const double bit_ns = now->bit_ns > 0 ? now->bit_ns : SLOWEST_USUAL_BIT_NS;
    const struct identifier *identifier = identifiers_find(now->identifiers, row->frame.id);
    const double period_ns = identifier != NULL ? identifier_period_ns(identifier) : 0;
    const double interval_ns = (double)(now->time_ns - trouble->last_copy_ns);
    if (trouble->frame_bits > 0 && frame_equal(&row->frame, &trouble->frame) &&
        interval_ns < 3 * bits * bit_ns && (period_ns > 0 ? interval_ns < period_ns / 2 : now->bit_ns > 0)) {
        trouble->copies++;
        trouble->last_copy_ns = now->time_ns;
        return true;
    }
    end_copies(trouble, now);
    trouble->frame = row->frame;
    trouble->frame_bits = bits;
    trouble->first_copy_ns = trouble->last_copy_ns = now->time_ns;
    end_at(&trouble->logger_off, now->episodes, now->time_ns);
    /* A frame that met errors is retried at once, so it is likely the next to get through. */
    if (!trouble->has_sender && (trouble->tec > 0 || trouble->bus_off.is_open)) {
        suspect(trouble, now, true, row->frame.id);
        blame(trouble);
    }
    catch_up(trouble, now);
    if (!trouble->has_sender || row->frame.id == trouble->sender) {
        end_at(&trouble->bus_off, now->episodes, now->time_ns);
        set_tec(trouble, now, trouble->tec - (trouble->tec > 0));
    }
    return false;
}

void trouble_finish(struct trouble *trouble, const struct moment *end)
{
    end_copies(trouble, end);
    struct episode *const runs[] = {&trouble->ack_lost, &trouble->burst, &trouble->overflow};
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        if (runs[i]->end_ns < end->time_ns) {
            end_at(runs[i], end->episodes, runs[i]->end_ns);
        }
    }
    struct episode *const episodes[] = {&trouble->ack_lost, &trouble->burst,          &trouble->passive,
                                        &trouble->bus_off,  &trouble->logger_passive, &trouble->logger_off,
                                        &trouble->overflow};
    for (size_t i = 0; i < COUNT_OF(episodes); i++) {
        if (episodes[i]->is_open) {
            episodes[i]->end_ns = end->time_ns;
            episodes_add(end->episodes, *episodes[i]);
        }
    }
}

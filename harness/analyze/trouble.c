#include "analyze/trouble.h"

#include "analyze/identifiers.h"
#include "can/error_frame.h"
#include "can/wire.h"

/* A clock's error, and the coarseness of stamps. */
#define RECOVERY_MARGIN 0.8

static void catch_up(struct trouble *trouble, const struct moment *now)
{
    moment_close_if_quiet(now, &trouble->ack_lost);
    moment_close_if_quiet(now, &trouble->burst);
    trouble->has_mixed_senders &= trouble->ack_lost.is_open || trouble->burst.is_open;
}

static void blame_one(const struct suspect *suspect, struct episode *episode, bool is_mixed)
{
    if (episode->is_open && !episode->of_logger) {
        episode->ids[0] = suspect->id;
        episode->id_count = suspect->is_known && !is_mixed;
        episode->tec = suspect->tec > episode->tec ? suspect->tec : episode->tec;
    }
}

/* Brings the open episodes of the suspect up to date. */
static void blame(struct trouble *trouble)
{
    blame_one(&trouble->suspect, &trouble->ack_lost, trouble->has_mixed_senders);
    blame_one(&trouble->suspect, &trouble->burst, trouble->has_mixed_senders);
    blame_one(&trouble->suspect, &trouble->passive, false);
    blame_one(&trouble->suspect, &trouble->bus_off, false);
}

/* Errors add up only while they are known to be one node's. */
static void name_suspect(struct trouble *trouble, const struct moment *now, bool is_known, uint32_t id)
{
    struct suspect *suspect = &trouble->suspect;
    const bool is_same =
        is_known && suspect->is_known && identifiers_share_sender(now->identifiers, id, suspect->id);
    const bool is_still_trying =
        !suspect->has_got_through && suspect->tec > 0 && !(is_known && suspect->is_known);
    if (trouble->bus_off.is_open) {
        return;
    }
    if (is_same || is_still_trying) {
        suspect->id = suspect->is_known ? suspect->id : id;
        suspect->is_known |= is_known;
        suspect->has_got_through = false;
        return;
    }
    moment_close(now, &trouble->passive, now->time_ns);
    trouble->has_mixed_senders |= trouble->ack_lost.is_open || trouble->burst.is_open;
    *suspect = (struct suspect){.is_known = is_known, .id = id};
}

static void go_bus_off(struct trouble *trouble, const struct moment *now)
{
    const double bit_ns = now->bit_ns > 0 ? now->bit_ns : FASTEST_BIT_NS;
    moment_extend(now, &trouble->bus_off, EPISODE_BUS_OFF);
    trouble->bus_off.is_inferred = true;
    trouble->suspect.off_until_ns =
        now->time_ns + (int64_t)(RECOVERY_MARGIN * RECOVERY_RUNS * RECESSIVE_RUN_BITS * bit_ns);
}

/* `may_infer`: the errors are known to be one node's, so its state follows from their number. */
static void set_tec(struct trouble *trouble, const struct moment *now, uint32_t tec, bool may_infer)
{
    trouble->suspect.tec = tec < BUS_OFF_COUNT ? tec : BUS_OFF_COUNT;
    if (may_infer && tec >= PASSIVE_COUNT && !trouble->passive.is_open) {
        moment_extend(now, &trouble->passive, EPISODE_ERROR_PASSIVE);
        trouble->passive.is_inferred = true;
    }
    if (may_infer && tec >= BUS_OFF_COUNT) {
        go_bus_off(trouble, now);
    }
    /* Had they all been one node's, that node could not be the next to get through. */
    trouble->has_mixed_senders |= !may_infer && tec >= BUS_OFF_COUNT;
    blame(trouble);
    if (tec < PASSIVE_COUNT || tec >= BUS_OFF_COUNT) {
        /* A node that cycles through bus-off is passive in each cycle, which is not news. */
        trouble->passive.is_open &= trouble->bus_off.count <= 1 || !trouble->bus_off.is_open;
        moment_close(now, &trouble->passive, now->time_ns);
    }
    trouble->suspect.tec = tec >= BUS_OFF_COUNT ? 0 : tec;
}

static void add_others_error(struct trouble *trouble, const struct moment *now, struct episode *run,
                             enum episode_kind kind)
{
    struct suspect *suspect = &trouble->suspect;
    if ((!trouble->ack_lost.is_open && !trouble->burst.is_open) || suspect->has_got_through) {
        const struct identifier *due =
            now->is_untimed ? NULL : identifiers_due_at(now->identifiers, now->time_ns, now->bit_ns, false);
        name_suspect(trouble, now, due != NULL, due != NULL ? due->id : 0);
    }
    moment_extend(now, run, kind);
    const bool lacks_ack = kind == EPISODE_ACK_LOST;
    if (now->time_ns >= suspect->off_until_ns) {
        set_tec(trouble, now, suspect->tec + (lacks_ack && suspect->tec >= PASSIVE_COUNT ? 0 : ERROR_STEP),
                suspect->is_known || lacks_ack || trouble->sees_every_error);
    }
}

/* The logger's own state is what it reports, so nothing is inferred of it. */
static void add_loggers_error(struct trouble *trouble, const struct moment *now, struct episode *run,
                              enum episode_kind kind, const struct logger *logger)
{
    moment_extend(now, run, kind);
    if (run->of_logger) {
        return;
    }
    run->of_logger = true;
    run->tec = 0;
    trouble->suspect = trouble->bus_off.is_open ? trouble->suspect : (struct suspect){.is_known = false};
    const struct identifier *due =
        identifiers_due_at(now->identifiers, run->start_ns, now->bit_ns, logger->has_sent);
    run->ids[0] = due != NULL ? due->id : logger->sent_id;
    run->id_count = due != NULL || logger->has_sent;
}

void trouble_add_report(struct trouble *trouble, const struct moment *now, const struct frame *report,
                        struct logger_news news, const struct logger *logger)
{
    catch_up(trouble, now);
    const bool lacks_ack = error_frame_is_missing_ack(report);
    const bool is_overload_frame = (report->id & CAN_ERR_PROT) && (report->data[2] & CAN_ERR_PROT_OVERLOAD);
    if (!lacks_ack && (!error_frame_is_violation(report) || is_overload_frame)) {
        counters_raise(&trouble->ack_lost.reported, news.counters);
        counters_raise(&trouble->burst.reported, news.counters);
        return;
    }
    struct episode *run = lacks_ack ? &trouble->ack_lost : &trouble->burst;
    const enum episode_kind kind = lacks_ack ? EPISODE_ACK_LOST : EPISODE_ERROR_BURST;
    if (news.was_sending || (run->is_open && run->of_logger)) {
        add_loggers_error(trouble, now, run, kind, logger);
    } else {
        add_others_error(trouble, now, run, kind);
    }
    counters_raise(&run->reported, logger->counters);
}

void trouble_add_retries(struct trouble *trouble, const struct moment *first, uint32_t id, uint64_t retries,
                         int64_t last_ns)
{
    const bool had_mixed_senders = trouble->has_mixed_senders;
    name_suspect(trouble, first, true, id);
    /* To a listener, the error-active attempts before them look like form errors. */
    if (trouble->burst.is_open && !trouble->ack_lost.is_open &&
        trouble->burst.count <= PASSIVE_COUNT / ERROR_STEP + 1) {
        trouble->ack_lost = trouble->burst;
        trouble->ack_lost.kind = EPISODE_ACK_LOST;
        trouble->ack_lost.is_inferred = true;
        trouble->burst.is_open = false;
        trouble->has_mixed_senders = had_mixed_senders;
    }
    const bool is_new = !trouble->ack_lost.is_open;
    moment_extend(first, &trouble->ack_lost, EPISODE_ACK_LOST);
    trouble->ack_lost.is_inferred |= is_new;
    trouble->ack_lost.count += retries;
    trouble->ack_lost.end_ns = last_ns;
    const uint32_t tec = trouble->suspect.tec;
    set_tec(trouble, first, tec > PASSIVE_COUNT ? tec : PASSIVE_COUNT, true);
}

/* A node that is heard before it can have recovered was not bus-off, and the errors were not all its own. */
static void hear_suspect(struct trouble *trouble, const struct moment *now)
{
    struct suspect *suspect = &trouble->suspect;
    if (now->time_ns < suspect->off_until_ns && trouble->bus_off.is_open) {
        trouble->bus_off.is_open = --trouble->bus_off.count > 0;
        trouble->burst.tec = trouble->bus_off.is_open ? trouble->burst.tec : 0;
    }
    moment_close(now, &trouble->bus_off, now->time_ns);
    suspect->has_got_through = true;
    suspect->off_until_ns = 0;
    set_tec(trouble, now, suspect->tec - (suspect->tec > 0), false);
}

/*
 * A frame that met errors is retried at once, so it is likely the next to get through. After bus-off, it is
 * the first of an identifier that has not come since.
 */
static bool is_likely_retry(const struct trouble *trouble, const struct moment *now, uint32_t id)
{
    if (!trouble->bus_off.is_open) {
        return trouble->suspect.tec > 0 && (trouble->ack_lost.is_open || trouble->burst.is_open);
    }
    const struct identifier *identifier = identifiers_find(now->identifiers, id);
    return now->time_ns >= trouble->suspect.off_until_ns && identifier != NULL &&
           identifier->last_ns <= trouble->bus_off.start_ns;
}

void trouble_add_frame(struct trouble *trouble, const struct moment *now, uint32_t id)
{
    struct suspect *suspect = &trouble->suspect;
    catch_up(trouble, now);
    if (!suspect->is_known && is_likely_retry(trouble, now, id)) {
        suspect->is_known = true;
        suspect->id = id;
        blame(trouble);
    }
    const bool is_suspect = suspect->is_known ? identifiers_share_sender(now->identifiers, id, suspect->id)
                                              : !trouble->bus_off.is_open;
    if (is_suspect && (suspect->tec > 0 || trouble->bus_off.is_open)) {
        hear_suspect(trouble, now);
    }
    /* Without times, only a frame that gets through tells that a run of errors is over. */
    if (now->is_untimed) {
        moment_close(now, &trouble->ack_lost, trouble->ack_lost.end_ns);
        moment_close(now, &trouble->burst, trouble->burst.end_ns);
    }
}

void trouble_finish(struct trouble *trouble, const struct moment *end)
{
    moment_finish_run(end, &trouble->ack_lost);
    moment_finish_run(end, &trouble->burst);
    moment_leave_open(end, &trouble->passive);
    moment_leave_open(end, &trouble->bus_off);
}

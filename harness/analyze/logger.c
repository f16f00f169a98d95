#include "analyze/logger.h"

#include "can/error_frame.h"
#include "can/wire.h"
#include "log/row.h"

enum {
    TEC_BYTE = 6,
    REC_BYTE = 7,
    SAYS_SENDING = CAN_ERR_CRTL_TX_PASSIVE | CAN_ERR_CRTL_TX_WARNING
};

static uint32_t status_of(const struct frame *report)
{
    return report->id & CAN_ERR_CRTL ? report->data[1] : 0;
}

/*
 * Before Linux 6.0, counters come without their flag. Some adapters set the flag and leave them at zero,
 * which cannot be true beside an error. In bus-off they hold what the controller counts its recovery with.
 */
static struct reported_counters counters_of(const struct frame *report)
{
    const bool are_zero = report->data[TEC_BYTE] == 0 && report->data[REC_BYTE] == 0;
    const bool may_be_zero = (report->id & CAN_ERR_CNT) && !error_frame_is_bus_error(report) &&
                             !(status_of(report) & (ROW_PASSIVE | ROW_WARNING));
    if ((are_zero && !may_be_zero) || error_frame_is_bus_off(report)) {
        return (struct reported_counters){.are_known = false};
    }
    return (struct reported_counters){true, report->data[TEC_BYTE], report->data[REC_BYTE]};
}

static enum logger_level level_after(const struct logger *logger, const struct frame *report,
                                     struct reported_counters counters)
{
    const uint32_t status = status_of(report);
    const uint32_t highest = counters.tec > counters.rec ? counters.tec : counters.rec;
    const bool says_active = (report->id & CAN_ERR_RESTARTED) || (status & CAN_ERR_CRTL_ACTIVE) ||
                             ((report->id & CAN_ERR_PROT) && report->data[2] == CAN_ERR_PROT_ACTIVE);
    if (error_frame_is_bus_off(report)) {
        return LEVEL_BUS_OFF;
    }
    if (logger->level == LEVEL_BUS_OFF && !says_active && !(status & (ROW_PASSIVE | ROW_WARNING))) {
        return LEVEL_BUS_OFF;
    }
    if ((status & ROW_PASSIVE) || highest >= PASSIVE_COUNT) {
        return LEVEL_PASSIVE;
    }
    if ((status & ROW_WARNING) || highest >= WARNING_COUNT) {
        return LEVEL_WARNING;
    }
    return says_active || counters.are_known ? LEVEL_ACTIVE : logger->level;
}

static void enter(struct logger *logger, const struct moment *now, enum logger_level level, bool was_sending)
{
    static const enum episode_kind kinds[] = {[LEVEL_WARNING] = EPISODE_ERROR_WARNING,
                                              [LEVEL_PASSIVE] = EPISODE_ERROR_PASSIVE,
                                              [LEVEL_BUS_OFF] = EPISODE_BUS_OFF};
    moment_close(now, &logger->state, now->time_ns);
    if (level != LEVEL_ACTIVE) {
        moment_extend(now, &logger->state, kinds[level]);
        logger->state.of_logger = true;
        logger->state.is_from_sending = level == LEVEL_BUS_OFF || (level > logger->level && was_sending);
    }
    logger->level = level;
}

/* A driver restarts its controller only after a bus-off. */
static void note_restart(struct logger *logger, const struct moment *now)
{
    if (!logger->owes_restart) {
        struct episode off = moment_episode(now, EPISODE_BUS_OFF);
        off.of_logger = off.is_implied = off.is_from_sending = true;
        off.count = 1;
        episodes_add(now->episodes, off);
    }
    logger->owes_restart = false;
    logger->counters = (struct reported_counters){.are_known = false};
}

static void note_counters(struct logger *logger, const struct moment *now, const struct frame *report,
                          struct reported_counters counters)
{
    const bool rises = counters.tec > logger->counters.tec || counters.rec > logger->counters.rec;
    if (rises && logger->level == LEVEL_ACTIVE && !error_frame_is_bus_error(report)) {
        moment_extend(now, &logger->rise, EPISODE_COUNTERS);
        logger->rise.of_logger = true;
        counters_raise(&logger->rise.reported, counters);
    }
    if (logger->level != LEVEL_BUS_OFF) {
        counters_raise(&logger->state.reported, counters);
    }
    logger->counters = counters;
}

/* Only a sender's TEC rises. At 128 and above, a missing ACK leaves it where it is. */
static bool was_sending(const struct logger *logger, const struct frame *report,
                        struct reported_counters counters)
{
    const uint32_t of_senders = CAN_ERR_PROT_TX | CAN_ERR_PROT_BIT0 | CAN_ERR_PROT_BIT1;
    const bool is_marked = (report->id & CAN_ERR_PROT) && (report->data[2] & of_senders);
    const bool lacks_ack = error_frame_is_missing_ack(report);
    const bool has_risen =
        counters.tec > logger->counters.tec && (logger->counters.are_known || counters.rec == 0);
    return is_marked || has_risen || (lacks_ack && (logger->has_sent || counters.tec > 0));
}

static void catch_up(struct logger *logger, const struct moment *now)
{
    moment_close_if_quiet(now, &logger->overflow);
    moment_close_if_quiet(now, &logger->rise);
}

struct logger_news logger_add_report(struct logger *logger, const struct moment *now,
                                     const struct frame *report)
{
    const struct reported_counters counters = counters_of(report);
    const struct logger_news news = {counters, was_sending(logger, report, counters)};
    catch_up(logger, now);
    logger->owes_restart |= error_frame_is_bus_off(report);
    if (report->id & CAN_ERR_RESTARTED) {
        note_restart(logger, now);
    }
    const enum logger_level level = level_after(logger, report, counters);
    if (level != logger->level) {
        enter(logger, now, level,
              counters.are_known ? counters.tec >= WARNING_COUNT : (status_of(report) & SAYS_SENDING) != 0);
    }
    /* Vector's tools report the counters in rows of their own, beside the errors that raised them. */
    logger->rise.is_open &= !error_frame_is_bus_error(report);
    if (counters.are_known) {
        note_counters(logger, now, report, counters);
    }
    if (error_frame_is_overflow(report)) {
        moment_extend(now, &logger->overflow, EPISODE_LOGGER_OVERFLOW);
        logger->overflow.of_logger = true;
    }
    return news;
}

void logger_add_frame(struct logger *logger, const struct moment *now, uint32_t id, bool is_sent)
{
    catch_up(logger, now);
    /* Some programs log their own frames as they queue them, in bus-off too. */
    if (logger->level == LEVEL_BUS_OFF && !is_sent) {
        enter(logger, now, LEVEL_ACTIVE, false);
    }
    if (logger->state.is_open && logger->state.next_frame_ns == 0) {
        logger->state.next_frame_ns = now->time_ns;
    }
    if (is_sent) {
        logger->has_sent = true;
        logger->sent_id = id;
    }
}

void logger_finish(struct logger *logger, const struct moment *end)
{
    moment_close(end, &logger->rise, logger->rise.end_ns);
    moment_finish_run(end, &logger->overflow);
    moment_leave_open(end, &logger->state);
}

/* The state and the error counters that the logging adapter reports of itself. */
#ifndef CANRIG_ANALYZE_LOGGER_H
#define CANRIG_ANALYZE_LOGGER_H

#include "analyze/moment.h"

enum logger_level {
    LEVEL_ACTIVE,
    LEVEL_WARNING,
    LEVEL_PASSIVE,
    LEVEL_BUS_OFF
};

/* A zeroed one has reported nothing. */
struct logger {
    enum logger_level level;
    struct episode state; /* open at any level but active */
    struct episode rise;  /* of counters that nothing else in the timeline shows */
    struct episode overflow;
    bool owes_restart; /* it has reported a bus-off since its last restart */
    struct reported_counters counters;
    bool has_sent;
    uint32_t sent_id; /* of its latest own frame */
};

/* What one report tells about the error that it carries. */
struct logger_news {
    struct reported_counters counters;
    bool was_sending;
};

struct logger_news logger_add_report(struct logger *logger, const struct moment *now,
                                     const struct frame *report);
void logger_add_frame(struct logger *logger, const struct moment *now, uint32_t id, bool is_sent);
void logger_finish(struct logger *logger, const struct moment *end);

#endif

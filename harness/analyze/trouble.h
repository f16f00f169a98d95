/* Errors and retries in a log, and the error counter of the node that most likely met them. */
#ifndef CANRIG_ANALYZE_TROUBLE_H
#define CANRIG_ANALYZE_TROUBLE_H

#include "analyze/logger.h"

/* The node that is taken to be sending when errors come. */
struct suspect {
    bool is_known;
    uint32_t id;
    uint32_t tec;
    bool has_got_through; /* since its last error, so the next may be another's */
    int64_t off_until_ns; /* before which it cannot have recovered from bus-off */
};

/* A zeroed one has seen nothing. */
struct trouble {
    bool sees_every_error; /* as a capture does */
    struct episode ack_lost, burst, passive, bus_off;
    bool has_mixed_senders; /* in the open runs of errors */
    struct suspect suspect;
};

/* `news` and `logger` say whether the error was in the logger's own frame. */
void trouble_add_report(struct trouble *trouble, const struct moment *now, const struct frame *report,
                        struct logger_news news, const struct logger *logger);

/* An error-passive node has tried this frame so many more times, from `first` until `last_ns`. */
void trouble_add_retries(struct trouble *trouble, const struct moment *first, uint32_t id, uint64_t retries,
                         int64_t last_ns);
void trouble_add_frame(struct trouble *trouble, const struct moment *now, uint32_t id);
void trouble_finish(struct trouble *trouble, const struct moment *end);

#endif

/* The timeline of a log. */
#ifndef CANRIG_ANALYZE_EPISODES_H
#define CANRIG_ANALYZE_EPISODES_H

#include "can/frame.h"

/* Episodes of one row are listed in this order. */
enum episode_kind {
    EPISODE_ACK_LOST,
    EPISODE_ERROR_BURST,
    EPISODE_ERROR_WARNING,
    EPISODE_ERROR_PASSIVE,
    EPISODE_BUS_OFF,
    EPISODE_COUNTERS,
    EPISODE_SILENCE,
    EPISODE_RESTART,
    EPISODE_OVERLOAD,
    EPISODE_LOGGER_OVERFLOW,
    EPISODE_BOOT_UP,
    EPISODE_EMERGENCY,
    EPISODE_ADDRESS_CLAIM,
    EPISODE_UNANSWERED,
    EPISODE_LATE_ANSWER,
    EPISODE_WRONG_ANSWER,
    EPISODE_KIND_COUNT
};

enum {
    EPISODE_MAX_IDS = 8,
    MOST_EPISODES = 20000
};

/* The highest error counters that the logger reported of itself. */
struct reported_counters {
    bool are_known;
    uint8_t tec, rec;
};

struct episode {
    enum episode_kind kind;
    int64_t start_ns, end_ns;
    uint64_t line;    /* where it shows first; 0 if no row does */
    bool is_untimed;  /* that row has no time, so only the order is known */
    bool is_open;     /* it had not ended when the log did */
    bool is_inferred; /* the log does not say so itself */
    bool of_logger;   /* the logging adapter's own state, or errors in its own frames */
    uint64_t count;   /* errors, retries, missed frames or repeats */

    uint32_t ids[EPISODE_MAX_IDS]; /* the likely sender, or the identifiers that fell silent */
    uint32_t id_count;

    /* Errors and states. */
    uint32_t tec; /* the likely sender's highest; inferred, and 0 if there is none */
    struct reported_counters reported;
    bool is_from_sending;  /* a state that errors in the logger's own frames may have led to */
    bool is_implied;       /* a bus-off of which the log has only the restart */
    int64_t next_frame_ns; /* when a frame first got through after the state began; 0 if none did */

    /* Silences. */
    int64_t period_ns;
    uint64_t late_frames; /* which were made up for right after it */
    uint32_t further_ids; /* beyond `ids` */
    bool is_of_whole_bus;

    double load; /* the peak of an overload */

    /* What a protocol's frame says, or a request and its answer. */
    bool has_frame, has_other;
    struct frame frame, other; /* `other` is the answer, or the earlier claim to an address */
    bool is_excused;           /* the bus or the logger was in trouble then */
};

struct episodes {
    struct episode *items;
    size_t count;
    uint64_t left_out;
};

extern const char *const episode_names[EPISODE_KIND_COUNT];

/* Returns the episode's number, which holds until they are sorted; or 0 if it was left out. */
size_t episodes_add(struct episodes *episodes, struct episode episode);

/* NULL for 0. */
static inline struct episode *episodes_numbered(const struct episodes *episodes, size_t number)
{
    return number > 0 ? &episodes->items[number - 1] : NULL;
}

void episodes_sort(struct episodes *episodes);

static inline void episode_name_id(struct episode *episode, uint32_t id)
{
    episode->ids[0] = id;
    episode->id_count = 1;
}

void counters_raise(struct reported_counters *highest, struct reported_counters counters);

#endif

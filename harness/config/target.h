/* A target file: a board, its firmware, and what that firmware promises. */
#ifndef CANRIG_CONFIG_TARGET_H
#define CANRIG_CONFIG_TARGET_H

#include "config/bench_inputs.h"
#include "config/board.h"
#include "config/dbc_key.h"
#include "config/messages.h"
#include "firmware/image_extent.h"

enum counter {
    COUNTER_ALIVE,
    COUNTER_RECEIVED,
    COUNTER_LOST,
    COUNTER_COUNT
};

enum {
    MOST_KEEP_ALIVES = 16 /* start-up frames, and as many keep-alives */
};

struct keep_alive {
    struct frame frame;
    int64_t every_ns;
    int64_t timeout_ns; /* the node may lapse after this long without one */
};

/* Promises that only suites use are checked here, and reach them through `document`. */
struct target {
    const struct node *document; /* with "protocol" and "dbc" written out */
    const char *name;
    struct board board;
    double crystal_hz; /* 0 if not declared */
    double bitrate;
    double data_bitrate;                    /* 0 for a classic node */
    double sample_point, data_sample_point; /* the middle of what is promised, or 0 */
    double loop_delay_ns;                   /* of the transceiver, at most */
    uint8_t max_length;                     /* of the FD frames that it takes */
    bool has_slow_fd_frames;                /* among its messages: FD frames without the rate switch */
    const char *tx_pin;  /* that the transceiver is on, as the board file names it; NULL if not declared */
    size_t instance;     /* among the board's: the one that is named, or else the first */
    bool names_instance; /* itself, or through its pin */
    int64_t boot_time_ns;
    bool gives_boot_time; /* if not, that is a default and no promise */
    int64_t alive_every_ns;
    int64_t watchdog_ns; /* 0 if not declared */

    struct image image; /* to flash */
    struct image elf;   /* for symbols: the image, or the "elf" key */
    uint32_t load_address;
    uint32_t counter_addresses[COUNTER_COUNT];
    uint32_t agent_address; /* 0 without the agent */

    const struct dbc *dbc; /* NULL without the key */
    struct dbc_node dbc_node;

    const struct periodic_frame *sends;
    size_t send_count;
    const struct answer_rule *answers;
    size_t answer_count;
    size_t listed_answer_count; /* without canfdtest's, which is the last */
    const struct reception *receives;
    size_t receive_count;
    bool retransmits;
    int64_t retry_ns;           /* after which it gives a frame up; 0 if it never does */
    double max_load;            /* up to which its deadlines hold */
    int64_t recovery_within_ns; /* 0 if it is not promised */
    int64_t recovery_tick_ns;
    bool stays_off; /* the firmware never restarts the controller after bus-off */

    uint32_t unpromised_id; /* one that the protocol gives the node, with no period; or 0 */

    const struct frame *startup_frames;
    size_t startup_frame_count;
    const struct keep_alive *keep_alives;
    size_t keep_alive_count;
    const struct address_range *protected_flash;
    size_t protected_count;
    const struct image *preload; /* what a real board holds already, for the bench's blank one */
    size_t preload_count;
    struct bench_inputs bench;
};

/* `image_path`, unless NULL, replaces the file's image. */
void target_read(struct reader *reader, const struct node *root, const char *image_path,
                 struct target *target);

/* Whether the target says that its firmware transmits this identifier. */
bool target_transmits(const struct target *target, uint32_t id);

static inline bool target_is_fd(const struct target *target)
{
    return target->data_bitrate > 0;
}

/* FD frames for a classic node's bus have the commonest data rate. */
static inline double target_data_bitrate(const struct target *target)
{
    return target_is_fd(target) ? target->data_bitrate : usual_data_bitrates[0];
}

/* For the lengths of can/wire.h. */
static inline double target_speedup(const struct target *target)
{
    return target_data_bitrate(target) / target->bitrate;
}

/* The flags of a frame of which nothing else is said. */
static inline uint8_t target_usual_format(const struct target *target)
{
    return (uint8_t)((target_is_fd(target) ? FRAME_FD : 0) |
                     (target->data_bitrate > target->bitrate ? FRAME_FAST_DATA : 0));
}

/* The most data that the rig puts into a frame with these flags. */
static inline uint32_t target_max_bytes(const struct target *target, uint8_t flags)
{
    return (flags & FRAME_FD) && target_is_fd(target) ? target->max_length : format_max_bytes(flags);
}

/* How many nominal bit times the longest frame takes that the node's messages may have. */
uint32_t target_longest_bits(const struct target *target);

/* The period of the first periodic frame, or 0. */
static inline int64_t target_period_ns(const struct target *target)
{
    return target->send_count > 0 ? target->sends[0].every_ns : 0;
}

#endif

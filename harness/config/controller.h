/* A CAN controller's registers, from a file in targets/controllers/. */
#ifndef CANRIG_CONFIG_CONTROLLER_H
#define CANRIG_CONFIG_CONTROLLER_H

#include "can/timing.h"
#include "config/field.h"

enum role {
    ROLE_TEC,
    ROLE_REC,
    ROLE_WARNING,
    ROLE_PASSIVE,
    ROLE_BUS_OFF,
    ROLE_STOPPED,
    ROLE_SILENT,
    ROLE_PRESCALER,
    ROLE_TSEG1,
    ROLE_TSEG2,
    ROLE_SJW,
    ROLE_FIFO_FILL,
    ROLE_FRAME_WAITING,
    ROLE_OVERRUN,
    ROLE_FREEZE_ON_HALT,
    ROLE_SINGLE_SHOT,
    ROLE_AUTO_RECOVERY,
    ROLE_LAST_ERROR,
    ROLE_TX_PENDING,
    ROLE_INTERRUPTS,
    ROLE_DATA_PRESCALER, /* these four are in the order of the nominal ones */
    ROLE_DATA_TSEG1,
    ROLE_DATA_TSEG2,
    ROLE_DATA_SJW,
    ROLE_FD,
    ROLE_RATE_SWITCH,
    ROLE_NON_ISO,
    ROLE_DELAY_COMPENSATION,
    ROLE_DELAY_OFFSET,
    ROLE_COUNT
};

enum {
    FEATURE_COUNT = 10,
    DEEPEST_FIFO = 256,
    MOST_FILTER_BANKS = 28,
    HEAVIEST_PART = 1024
};

extern const char *const role_names[ROLE_COUNT + 1];

/* As written under `features`, and as the end of "a controller that ...". */
extern const char *const feature_names[FEATURE_COUNT + 1];
extern const char *const feature_phrases[FEATURE_COUNT];

struct role_part {
    struct field field;
    uint32_t times; /* its weight, for the upper bits of a value that is split over two fields */
    bool inverted;
    bool counts_bits;   /* its value is the number of its bits that are set */
    const char **names; /* for people: of its values from 1 on, NULL-terminated */
    const char *register_name;
    uint32_t register_offset, register_bytes; /* as in the controller file */
};

/* A role's value is the sum of its parts. */
struct role_fields {
    const struct role_part *parts;
    size_t count;
    bool pollable; /* it has parts, and all can be read on a running controller without side effects */
};

/* Where a board puts the registers. */
struct placement {
    uint32_t base;
    uint32_t unit_bytes;   /* what one address holds */
    uint32_t stride;       /* addresses per step of offset; 0 for as many as the step is wide */
    uint32_t access_bytes; /* narrower registers are read with this width */
};

enum filter_layout {
    FILTERS_UNKNOWN,
    FILTERS_BXCAN,
    FILTERS_FDCAN
};

/* The acceptance filters. The board file adds what depends on the chip. */
struct filter_banks {
    enum filter_layout layout;
    uint32_t address;        /* of bxCAN's FMR, or FDCAN's RXGFC */
    uint32_t count;          /* of banks, or of standard filter elements */
    struct field first, end; /* where instances share the banks: its first, and the one after its last */
    uint32_t ram_address;    /* of FDCAN's message RAM; 0 if the board file does not give it */
};

struct controller {
    const struct node *document;
    const char *name;
    uint32_t base;
    struct role_fields roles[ROLE_COUNT];
    bool bus_off_stops;     /* bus-off sets `stopped` */
    uint32_t clock_divider; /* fixed, between the controller's input clock and its prescaler */
    struct controller_limits limits, data_limits;
    uint32_t compensated_prescaler; /* the largest in the data phase with which delay compensation works */
    struct filter_banks filter_banks;
};

/* `placement` is NULL for a controller on no board. */
void controller_read(struct reader *reader, const struct node *root, const struct placement *placement,
                     struct controller *controller);

/* Whether the only sign of bus-off that may be polled is that the controller has stopped. */
static inline bool controller_shows_only_stop(const struct controller *controller)
{
    return controller->bus_off_stops && !controller->roles[ROLE_BUS_OFF].pollable;
}

/* The part's share of its role's value, given its register. */
static inline uint32_t role_part_value(const struct role_part *part, uint32_t word)
{
    const uint32_t value = field_extract(&part->field, part->inverted ? ~word : word);
    const uint32_t plus = part->field.plus;
    return (part->counts_bits ? (uint32_t)__builtin_popcount(value - plus) + plus : value) * part->times;
}

#endif

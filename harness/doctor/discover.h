/* Finds out from a running board what its target file should say. */
#ifndef CANRIG_DOCTOR_DISCOVER_H
#define CANRIG_DOCTOR_DISCOVER_H

#include "engine/run.h"
#include "measure/survey.h"
#include "rig/chip_filters.h"

enum observed {
    OBSERVED_UNKNOWN,
    OBSERVED_NO,
    OBSERVED_YES
};

enum protocol {
    PROTOCOL_CANOPEN,
    PROTOCOL_UDS,
    PROTOCOL_J1939,
    PROTOCOL_COUNT
};

/* What became of one protocol's read-only request. */
struct exchange {
    bool is_answered;
    bool conforms;   /* the answer is the one that the protocol prescribes */
    uint32_t number; /* of the node, or its address */
    struct frame request;
    struct frame reply; /* cut to the bytes that the request decides */
    int64_t within_ns;  /* the protocol's usual time, or more for a node that needs it */
    bool is_slow;
};

/* A zeroed one has found nothing. */
struct discovery {
    /* Why the board cannot be tested, or NULL. With one, only the rate and the crystal may be known. */
    const struct finding *finding;
    uint64_t abilities;

    const char *instance; /* of several, the one on the bus; otherwise NULL */
    const char *tx_pin;   /* that instance's, or NULL */

    double bitrate;               /* the standard one that the board is held to */
    double data_bitrate;          /* 0 for a classic node */
    struct data_phase data_phase; /* not enabled if it could not be read */
    double crystal_hz;            /* a usual one that was concluded; 0 if it is declared, unused or unknown */
    bool has_timing;
    struct bit_timing timing;                 /* its clock is 0 if it depends on an unknown crystal */
    enum observed single_shot, auto_recovery; /* in the controller's registers */
    struct filters filters;

    int64_t boot_time_ns; /* as measured; 0 on a rig that cannot reset the board */
    const struct surveyed_frame *frames;
    size_t frame_count;
    struct greeting *greetings;
    size_t greeting_count;
    struct exchange exchanges[PROTOCOL_COUNT];
    enum observed retransmits;
};

/* An identifier that came only while the board started. */
struct greeting {
    uint32_t id;
    bool is_bootloaders;
};

/* Whether the board sent this identifier unasked, once it had started. */
static inline bool discovery_saw(const struct discovery *found, uint32_t id)
{
    bool is_there = false;
    for (size_t i = 0; i < found->frame_count; i++) {
        is_there = is_there || found->frames[i].message.id == id;
    }
    return is_there;
}

enum rate_policy {
    RATE_FIND,  /* the draft's is only the first to try */
    RATE_ALLOW, /* it also counts as a standard one */
    RATE_HOLD   /* it is a promise */
};

/* The request's target is the draft, and its tests are not used. Fails only when the rig does. */
bool discover(struct arena *arena, const struct run_request *request, enum rate_policy policy,
              struct discovery *discovery, struct error *error);

#endif

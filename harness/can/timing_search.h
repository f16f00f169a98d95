/* From a wanted bit rate to a controller's settings, or to the limit that rules it out. */
#ifndef CANRIG_CAN_TIMING_SEARCH_H
#define CANRIG_CAN_TIMING_SEARCH_H

#include "base/error.h"
#include "can/timing.h"

enum {
    MOST_TIMING_CHOICES = 8
};

struct timing_request {
    double clock_hz; /* into the prescaler */
    double bitrate;
    double sample_point; /* 0 for the one that CiA recommends, or the nearest to it */
    uint32_t quanta;     /* 0 for any number from 8 */
    uint32_t sjw;
    bool is_for_data; /* the data phase allows fewer quanta */
};

/* Settings with one rate and one sample point, the finest quanta first. */
struct timing_choices {
    struct bit_timing items[MOST_TIMING_CHOICES];
    size_t count;
};

bool timing_search(const struct controller_limits *limits, const struct timing_request *request,
                   struct timing_choices *choices, struct error *error);

/* Fails, naming the limit, for a setting that the controller does not allow. */
bool timing_check(const struct controller_limits *limits, const struct bit_timing *timing,
                  struct error *error);

#endif

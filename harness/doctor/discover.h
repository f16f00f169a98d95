/* Watches a running board to learn what its target file should say. */
#ifndef CANRIG_DOCTOR_DISCOVER_H
#define CANRIG_DOCTOR_DISCOVER_H

#include "engine/session.h"
#include "measure/survey.h"

struct discovery {
    double bitrate;
    bool retransmits; /* retries were seen; false means only that none were */
    bool has_timing;
    struct bit_timing timing;
    double crystal_hz; /* that explains the rate on the wire; 0 if the controller's clock does not come from
                          it */
    const struct surveyed_frame *frames;
    size_t frame_count;
    int64_t watched_ns;
};

/* `draft` has the board, and an image to flash or none. Its bit rate is only the first to try. */
bool discover(struct arena *arena, const struct rig_file *rig, const struct target *draft,
              const volatile sig_atomic_t *interrupted, struct discovery *discovery, struct error *error);

#endif

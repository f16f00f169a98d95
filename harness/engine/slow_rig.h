/* Tells the errors that come from a rig's measured slowness, and so would come every time, from all others.
 */
#ifndef CANRIG_ENGINE_SLOW_RIG_H
#define CANRIG_ENGINE_SLOW_RIG_H

#include "result/finding.h"
#include "rig/figures.h"

/* Zeroed, it explains nothing. */
struct rig_pace {
    struct rig_figures figures;
    int64_t longest_read_ns; /* with which every test can be decided at this bit rate */
    bool was_at_frame_rate;  /* the test's traffic was as many frames a second as the adapter can send */
};

/* A skip with the figure, whose `earlier` is the error. Its cause is CAUSE_NONE if no figure explains that.
 */
struct finding slow_rig_explain(const struct rig_pace *pace, const struct finding *error);

#endif

/* Measures the rig itself, so that limits and uncertainties rest on what it does and not on what it should.
 */
#ifndef CANRIG_ENGINE_CALIBRATION_H
#define CANRIG_ENGINE_CALIBRATION_H

#include "engine/session.h"

enum calibration_depth {
    CALIBRATE_BRIEFLY,    /* before each run */
    CALIBRATE_THOROUGHLY, /* for the doctor */
};

/* Each fills in its part of the rig's figures. The firmware must have been started. */
bool calibrate_probe(struct session *session, enum calibration_depth depth);

/* It sends spare frames, and only where the board is alone and acknowledges. `floods` fills the bus with
 * them. */
bool calibrate_adapter(struct session *session, enum calibration_depth depth, bool floods);

/* Both, before a run. A board that cannot be reset afterwards is spared the flood. */
bool calibrate_for_run(struct session *session);

#endif

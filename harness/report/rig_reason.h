/* The reasons that rest on what was measured of the rig. */
#ifndef CANRIG_REPORT_RIG_REASON_H
#define CANRIG_REPORT_RIG_REASON_H

#include "base/error.h"
#include "result/finding.h"

/* Appends the figure and the remedy. False, with nothing said, for any other cause. */
bool rig_reason_say(struct error *out, const struct finding *finding);

#endif

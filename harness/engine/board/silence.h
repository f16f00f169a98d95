/* Why a board does not communicate. It is blamed only when something shows that it is at fault. */
#ifndef CANRIG_ENGINE_BOARD_SILENCE_H
#define CANRIG_ENGINE_BOARD_SILENCE_H

#include "engine/session.h"

/* Looks once per run. NULL if the rig broke meanwhile. */
const struct finding *silence_explain(struct session *session);

#endif

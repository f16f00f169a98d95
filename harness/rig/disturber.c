#include "rig/disturber.h"

const char *const pulse_level_names[PULSE_LEVEL_COUNT + 1] = {"dominant", "rx-dominant", "rx-recessive",
                                                              NULL};

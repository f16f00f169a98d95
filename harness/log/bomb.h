/* The limit on how far a file may unpack. */
#ifndef CANRIG_LOG_BOMB_H
#define CANRIG_LOG_BOMB_H

#include "base/error.h"

/* False once `packed_bytes` of a file have unpacked to more than any log would. The error has no remedy. */
bool bomb_check(uint64_t packed_bytes, uint64_t unpacked_bytes, struct error *error);

#endif

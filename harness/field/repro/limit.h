/* How many frames one suite may replay. */
#ifndef CANRIG_FIELD_REPRO_LIMIT_H
#define CANRIG_FIELD_REPRO_LIMIT_H

#include "field/repro/repro.h"

/* Fails if that is too many. */
bool repro_limit_check(const struct repro_request *request, uint64_t frames, struct error *error);

/*
 * Fails as soon as the device's bus has shown too many frames of other nodes, so that the rest of a huge log
 * is never read. It passes a log that it cannot read or is unsure of.
 */
bool repro_limit_check_log(const struct repro_request *request, struct error *error);

#endif

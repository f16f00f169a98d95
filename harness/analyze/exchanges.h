/* Requests, answers and transport protocols, whose frames may stop at any time without a fault. */
#ifndef CANRIG_ANALYZE_EXCHANGES_H
#define CANRIG_ANALYZE_EXCHANGES_H

#include "analyze/identifiers.h"

/* Marks the identifiers that this frame shows to be such. `identifier->last` is still the frame before. */
void exchanges_recognise(const struct identifiers *identifiers, struct identifier *identifier,
                         const struct frame *frame);

/* The identifier whose latest frame this one is the SDO reply to, or NULL. */
struct identifier *exchanges_sdo_client(const struct identifiers *identifiers, const struct frame *reply);

#endif

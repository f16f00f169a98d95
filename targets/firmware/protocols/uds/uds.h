/* A diagnostic server (ISO 14229) over ISO-TP (ISO 15765-2). It never speaks unasked. */
#ifndef UDS_H
#define UDS_H

#include "node.h"

enum {
    LONGEST_REPLY = 20
};

struct reply {
    uint32_t size; /* 0 for none */
    uint8_t bytes[LONGEST_REPLY];
};

/* The request has at least one byte. A functional one went to every server on the bus. */
void services_answer(const uint8_t *request, uint32_t size, bool is_functional, struct reply *reply);

#endif

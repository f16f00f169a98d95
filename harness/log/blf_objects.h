/* The objects of a BLF file that tell of a CAN bus. */
#ifndef CANRIG_LOG_BLF_OBJECTS_H
#define CANRIG_LOG_BLF_OBJECTS_H

#include "log/format.h"

struct blf_object {
    uint32_t type;
    size_t header_size;
    const uint8_t *body; /* after the header */
    size_t size;         /* of the body */

    /* What reading it finds. */
    uint32_t channel;    /* from 1 */
    const char *fault;   /* for LINE_BAD */
    const char *warning; /* or NULL */
};

bool blf_object_is_of_can(uint32_t type);

/* Fills in all of a zeroed row but its time and channel. LINE_OTHER is for what never was on a CAN bus. */
enum line_kind blf_object_read(struct blf_object *object, struct log_row *row);

#endif

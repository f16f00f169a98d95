/* The error and status events of Vector ASC, to and from SocketCAN's error frames. */
#ifndef CANRIG_LOG_ASC_ERRORS_H
#define CANRIG_LOG_ASC_ERRORS_H

#include "log/log.h"

/* ASC holds less than an error frame does, so a comment of this and "ID#DATA" goes before the event. */
#define ASC_EXACT_ERROR "// socketcan "

enum {
    ASC_EVENT_SIZE = 96
};

/* From after "ErrorFrame". */
void asc_read_error(const char *at, struct log_row *row);

/* An error frame with Vector's flags and code, which BLF has too. */
void asc_add_coded_error(uint32_t flags, uint8_t code, struct log_row *row);

/* From after "Status:". False if the status is unknown. */
bool asc_read_status(const char *at, struct log_row *row);

/* The nearest event to an error row: what follows the time on its line. */
void asc_write_error(char event[ASC_EVENT_SIZE], uint32_t channel, const struct log_row *row);

#endif

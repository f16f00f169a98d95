/* Filling in a row, by the rules that hold in every format. */
#ifndef CANRIG_LOG_ROW_H
#define CANRIG_LOG_ROW_H

#include "can/error_frame.h"
#include "log/log.h"

enum {
    /* For logs that do not tell which counter reached the level. */
    ROW_WARNING = CAN_ERR_CRTL_RX_WARNING | CAN_ERR_CRTL_TX_WARNING,
    ROW_PASSIVE = CAN_ERR_CRTL_RX_PASSIVE | CAN_ERR_CRTL_TX_PASSIVE
};

/* Vector, BUSMASTER and CANHacker count channels from 1, but programs that imitate them may count from 0. */
enum channel_numbering {
    CHANNELS_UNSEEN,
    CHANNELS_FROM_ZERO,
    CHANNELS_FROM_ONE
};

/* False if the identifier has too many bits. One above 7FF is extended in any case. */
bool row_set_id(struct log_row *row, uint32_t id, bool is_extended);

/* Both set the DLC, so FRAME_FD and FRAME_REMOTE come first. False if CAN has no such. */
bool row_set_dlc(struct log_row *row, uint32_t dlc);
bool row_set_length(struct log_row *row, uint32_t length);

/* Names the channel as SocketCAN would: 0 is "can0". */
void row_set_bus(struct log_row *row, uint32_t index);

/* The file counts from 0 if its first row says so. A channel 0 that comes later stays apart, as "ch0". */
void row_set_channel(struct log_row *row, uint32_t number, enum channel_numbering *numbering);

/* Makes it an error frame, and adds these CAN_ERR_ classes. */
void row_add_error(struct log_row *row, uint32_t classes);
void row_add_status(struct log_row *row, uint8_t controller_status);
void row_add_counters(struct log_row *row, uint32_t tec, uint32_t rec);
void row_add_overload(struct log_row *row);

/* These flag the side whose counter has reached the level, so counters come first. Without any, both. */
void row_add_warning(struct log_row *row);
void row_add_passive(struct log_row *row);

/* Adds the state that the row's counters imply. False if they are below the warning level. */
bool row_add_state_of_counters(struct log_row *row);

/* An error as python-can keeps it. That from SocketCAN is whole; others say only that there was one. */
void row_set_python_can_error(struct log_row *row, uint32_t id, const uint8_t *data, size_t length);

/* Adds a bus error from an SJA1000's error code capture register, which both Vector and PEAK pass on. */
void row_add_error_code(struct log_row *row, uint8_t code);

#endif

/* Vector publishes no layout. The offsets are those that public readers agree on. */
#include "log/blf_objects.h"

#include <string.h>

#include "log/asc_errors.h"
#include "log/bytes.h"
#include "log/row.h"

#define ID_EXTENDED UINT32_C(0x80000000)

enum direction {
    DIRECTION_RECEIVED,
    DIRECTION_SENT,
    DIRECTION_REQUESTED /* the frame has another object once it is sent */
};

/* The fields that the three kinds of message share. */
struct message {
    uint32_t id, dlc, direction;
    bool is_remote;
    uint8_t frame_flags;
    const uint8_t *data;
    size_t data_size;
};

static enum line_kind refuse(struct blf_object *object, const char *fault)
{
    object->fault = fault;
    return LINE_BAD;
}

/* Vector's tools show zeros where a frame has fewer bytes stored than its DLC says. */
static enum line_kind take_message(struct blf_object *object, const struct message *message,
                                   struct log_row *row)
{
    if (!row_set_id(row, message->id & ~ID_EXTENDED, (message->id & ID_EXTENDED) != 0)) {
        return refuse(object, "its identifier has over 29 bits");
    }
    row->frame.flags = message->frame_flags;
    if (message->is_remote && !(message->frame_flags & FRAME_FD)) {
        row->frame.id |= FRAME_REMOTE;
    }
    if (!row_set_dlc(row, message->dlc)) {
        return refuse(object, "its DLC is above 15");
    }
    if (message->data_size < frame_bytes(&row->frame)) {
        object->warning = "a frame has fewer bytes than its DLC says; such frames are filled up with zeros";
    }
    memcpy(row->frame.data, message->data, smaller_size(message->data_size, frame_bytes(&row->frame)));
    row->flags = message->direction == DIRECTION_SENT ? LOG_SENT : 0;
    return message->direction == DIRECTION_REQUESTED ? LINE_OTHER : LINE_ROW;
}

static uint8_t frame_flags_of(bool is_fd, bool is_fast, bool is_passive)
{
    return (uint8_t)((is_fd ? FRAME_FD : 0) | (is_fast ? FRAME_FAST_DATA : 0) |
                     (is_passive ? FRAME_PASSIVE_SENDER : 0));
}

/* Channel, flags, DLC and identifier. */
static struct message start_of_message(struct blf_object *object)
{
    enum {
        DIRECTION_MASK = 0x03,
        REMOTE = 0x80
    };
    const uint8_t *body = object->body;
    object->channel = little16(body);
    return (struct message){.direction = body[2] & DIRECTION_MASK,
                            .is_remote = (body[2] & REMOTE) != 0,
                            .dlc = body[3],
                            .id = little32(body + 4)};
}

static enum line_kind read_classic(struct blf_object *object, struct log_row *row)
{
    struct message message = start_of_message(object);
    message.data = object->body + 8;
    message.data_size = CLASSIC_MAX_BYTES;
    return take_message(object, &message, row);
}

static enum line_kind read_fd(struct blf_object *object, struct log_row *row)
{
    enum {
        FLAGS_AT = 13,
        DATA_AT = 20
    };
    const uint8_t flags = object->body[FLAGS_AT];
    struct message message = start_of_message(object);
    message.frame_flags = frame_flags_of(flags & 1, flags & 2, flags & 4);
    message.data = object->body + DATA_AT;
    message.data_size = object->size - DATA_AT;
    return take_message(object, &message, row);
}

/* It holds classic frames too. Bit timings may follow the data, at an offset from the object's start. */
static enum line_kind read_fd_64(struct blf_object *object, struct log_row *row)
{
    enum {
        FLAGS_AT = 12,
        DIRECTION_AT = 34,
        TIMINGS_OFFSET_AT = 35,
        DATA_AT = 40
    };
    const uint8_t *body = object->body;
    const uint32_t flags = little32(body + FLAGS_AT);
    const size_t data_offset = object->header_size + DATA_AT;
    size_t data_size = smaller_size(body[2], object->size - DATA_AT);
    if (body[TIMINGS_OFFSET_AT] >= data_offset) {
        data_size = smaller_size(data_size, body[TIMINGS_OFFSET_AT] - data_offset);
    }
    const bool is_fd = (flags & 0x1000) || body[2] > CLASSIC_MAX_BYTES;
    const struct message message = {.dlc = body[1],
                                    .id = little32(body + 4),
                                    .is_remote = (flags & 0x10) != 0,
                                    .frame_flags = frame_flags_of(is_fd, flags & 0x2000, flags & 0x4000),
                                    .direction = body[DIRECTION_AT],
                                    .data = body + DATA_AT,
                                    .data_size = data_size};
    object->channel = body[0];
    return take_message(object, &message, row);
}

static enum line_kind read_error(struct blf_object *object, struct log_row *row)
{
    object->channel = little16(object->body);
    row_add_error(row, CAN_ERR_BUSERROR);
    return LINE_ROW;
}

/* python-can sets no flags, and stores the error frame that it was given as the destroyed frame. */
static enum line_kind read_error_with_code(struct blf_object *object, struct log_row *row)
{
    enum {
        FLAGS_AT = 4,
        CODE_AT = 8,
        DLC_AT = 10,
        DURATION_AT = 12,
        ID_AT = 16,
        DATA_AT = 24
    };
    const uint8_t *body = object->body;
    const uint32_t flags = little32(body + FLAGS_AT);
    object->channel = little16(body);
    if (flags == 0 && little32(body + DURATION_AT) == 0 && object->size >= DATA_AT + CAN_ERR_DLC) {
        row_set_python_can_error(row, little32(body + ID_AT) & ~ID_EXTENDED, body + DATA_AT, body[DLC_AT]);
    } else {
        asc_add_coded_error(flags, body[CODE_AT], row);
    }
    return LINE_ROW;
}

static enum line_kind read_fd_error(struct blf_object *object, struct log_row *row)
{
    object->channel = object->body[0];
    asc_add_coded_error(little16(object->body + 4), object->body[3], row);
    return LINE_ROW;
}

static enum line_kind read_overload(struct blf_object *object, struct log_row *row)
{
    object->channel = little16(object->body);
    row_add_overload(row);
    return LINE_ROW;
}

/* What ASC has as "Status:". The code of the warning level is not public, so the counters show that. */
static enum line_kind read_driver_status(struct blf_object *object, struct log_row *row)
{
    enum code {
        SEND_QUEUE_FULL = 2,
        RECEIVE_QUEUE_OVERRUN = 101,
        BUS_OFF = 102,
        ERROR_PASSIVE = 103,
        ERROR_ACTIVE = 104,
        RECEIVE_REGISTER_OVERRUN = 105
    };
    const uint8_t *body = object->body;
    object->channel = little16(body);
    row_add_counters(row, body[2], body[3]);
    switch (little32(body + 4)) {
    case SEND_QUEUE_FULL:
        row_add_status(row, CAN_ERR_CRTL_TX_OVERFLOW);
        break;
    case RECEIVE_QUEUE_OVERRUN:
    case RECEIVE_REGISTER_OVERRUN:
        row_add_status(row, CAN_ERR_CRTL_RX_OVERFLOW);
        break;
    case BUS_OFF:
        row_add_error(row, CAN_ERR_BUSOFF);
        break;
    case ERROR_PASSIVE:
        row_add_passive(row);
        break;
    case ERROR_ACTIVE:
        row_add_status(row, CAN_ERR_CRTL_ACTIVE);
        break;
    default:
        if (!row_add_state_of_counters(row)) {
            object->warning =
                "the driver reports a status of unknown meaning, so only its counters are kept; "
                "export the log as ASC to have it named";
        }
    }
    return LINE_ROW;
}

static enum line_kind read_overrun(struct blf_object *object, struct log_row *row)
{
    enum {
        BUS_CAN = 1
    };
    object->channel = little16(object->body + 4);
    row_add_status(row, CAN_ERR_CRTL_RX_OVERFLOW);
    return little32(object->body) == BUS_CAN ? LINE_ROW : LINE_OTHER;
}

static enum line_kind read_data_lost(struct blf_object *object, struct log_row *row)
{
    (void)row;
    object->warning = "the logger says that it lost data here, so a gap in the log may be none on the bus";
    return LINE_OTHER;
}

static const struct kind {
    uint32_t type;
    size_t least_size;
    enum line_kind (*read)(struct blf_object *object, struct log_row *row);
} kinds[] = {
    {1, 16, read_classic},          /* CAN_MESSAGE */
    {86, 16, read_classic},         /* CAN_MESSAGE2 */
    {101, 40, read_fd_64},          /* CAN_FD_MESSAGE_64 */
    {100, 20, read_fd},             /* CAN_FD_MESSAGE */
    {2, 2, read_error},             /* CAN_ERROR */
    {73, 20, read_error_with_code}, /* CAN_ERROR_EXT */
    {104, 6, read_fd_error},        /* CAN_FD_ERROR_64 */
    {3, 2, read_overload},          /* CAN_OVERLOAD */
    {31, 8, read_driver_status},    /* CAN_DRIVER_ERROR */
    {74, 8, read_driver_status},    /* CAN_DRIVER_ERROR_EXT */
    {91, 6, read_overrun},          /* OVERRUN_ERROR */
    {125, 0, read_data_lost},       /* DATA_LOST_BEGIN */
};

static const struct kind *kind_of(uint32_t type)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (kinds[i].type == type) {
            return &kinds[i];
        }
    }
    return NULL;
}

bool blf_object_is_of_can(uint32_t type)
{
    return kind_of(type) != NULL;
}

enum line_kind blf_object_read(struct blf_object *object, struct log_row *row)
{
    const struct kind *kind = kind_of(object->type);
    if (kind == NULL) {
        return LINE_OTHER;
    }
    return object->size < kind->least_size ? refuse(object, "it is too short for its type")
                                           : kind->read(object, row);
}

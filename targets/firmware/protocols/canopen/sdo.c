/* The SDO server: expedited uploads from a dictionary that can only be read. */
#include <stddef.h>

#include "canopen.h"

/* The top three bits of a request's first byte. */
enum client_command {
    START_DOWNLOAD = 1,
    START_UPLOAD = 2,
    ABORT_TRANSFER = 4
};

enum {
    EXPEDITED_UPLOAD = 0x43, /* bits 3 and 2 count the unused bytes */
    ABORT = 0x80
};

enum abort_code {
    UNKNOWN_COMMAND = 0x05040001,
    READ_ONLY = 0x06010002,
    NO_SUCH_OBJECT = 0x06020000,
    NO_SUCH_SUB_INDEX = 0x06090011
};

static const struct entry {
    uint16_t index;
    uint8_t sub_index, size;
    uint32_t value;
} dictionary[] = {
    {0x1000, 0, 4, 0},            /* device type: no standard profile */
    {0x1001, 0, 1, 0},            /* error register */
    {0x1017, 0, 2, HEARTBEAT_MS}, /* producer heartbeat time */
    {0x1018, 0, 1, 4},            /* identity: the highest sub-index */
    {0x1018, 1, 4, 0},            /* vendor: none assigned */
    {0x1018, 2, 4, 0x103},        /* product */
    {0x1018, 3, 4, 0x00010000},   /* revision */
    {0x1018, 4, 4, 1},            /* serial number */
};

/* NULL if there is none, and `missing` then says which part is unknown. */
static const struct entry *find_entry(const uint8_t *request, enum abort_code *missing)
{
    *missing = NO_SUCH_OBJECT;
    for (size_t i = 0; i < sizeof dictionary / sizeof *dictionary; i++) {
        if (dictionary[i].index == (request[2] << 8 | request[1])) {
            if (dictionary[i].sub_index == request[3]) {
                return &dictionary[i];
            }
            *missing = NO_SUCH_SUB_INDEX;
        }
    }
    return NULL;
}

/* A reply repeats the request's index and sub-index, which are bytes 1 to 3. */
static bool reply(const struct can_frame *request, uint32_t command, uint32_t value)
{
    const uint32_t address = (request->data[0] & 0xFFFFFF00U) + (is_variant(WRONG_REPLY) ? 1U << 24 : 0);
    const struct can_frame frame = {SDO_REPLY_ID, FRAME_BYTES, {address | command, value}};
    return can_send(&frame);
}

bool sdo_take(const struct can_frame *request)
{
    const uint32_t command = frame_bytes(request)[0] >> 5;
    if (frame_length(request) != FRAME_BYTES || command == ABORT_TRANSFER) {
        return true;
    }
    if (command != START_UPLOAD && command != START_DOWNLOAD) {
        return reply(request, ABORT, UNKNOWN_COMMAND);
    }
    enum abort_code missing;
    const struct entry *entry = find_entry(frame_bytes(request), &missing);
    if (!entry) {
        return reply(request, ABORT, missing);
    }
    if (command == START_DOWNLOAD) {
        return reply(request, ABORT, READ_ONLY);
    }
    return reply(request, EXPEDITED_UPLOAD | (4U - entry->size) << 2, entry->value);
}

#include "log/row.h"

#include <string.h>

#include "can/wire.h"

bool row_set_id(struct log_row *row, uint32_t id, bool is_extended)
{
    row->frame.id = is_extended || id > FRAME_STANDARD_MASK ? id | FRAME_EXTENDED : id;
    return id <= FRAME_EXTENDED_MASK;
}

bool row_set_dlc(struct log_row *row, uint32_t dlc)
{
    if (dlc > LARGEST_DLC) {
        return false;
    }
    row->frame.dlc = (uint8_t)dlc;
    return !(row->frame.flags & FRAME_FD) || (row->frame.id & (FRAME_REMOTE | FRAME_ERROR)) == 0;
}

bool row_set_length(struct log_row *row, uint32_t length)
{
    if (length <= CLASSIC_MAX_BYTES) {
        return row_set_dlc(row, length);
    }
    for (uint32_t dlc = CLASSIC_MAX_BYTES; dlc <= LARGEST_DLC && (row->frame.flags & FRAME_FD); dlc++) {
        if (frame_bytes(&(struct frame){.dlc = (uint8_t)dlc, .flags = FRAME_FD}) == length) {
            return row_set_dlc(row, dlc);
        }
    }
    return false;
}

void row_set_bus(struct log_row *row, uint32_t index)
{
    if (index < 10) {
        const char name[] = {'c', 'a', 'n', (char)('0' + index), '\0'};
        memcpy(row->channel, name, sizeof name);
    } else {
        (void)snprintf(row->channel, sizeof row->channel, "can%u", index);
    }
}

void row_set_channel(struct log_row *row, uint32_t number, enum channel_numbering *numbering)
{
    if (*numbering == CHANNELS_UNSEEN) {
        *numbering = number == 0 ? CHANNELS_FROM_ZERO : CHANNELS_FROM_ONE;
    }
    if (*numbering == CHANNELS_FROM_ZERO) {
        row_set_bus(row, number);
    } else if (number > 0) {
        row_set_bus(row, number - 1);
    } else {
        memcpy(row->channel, "ch0", sizeof "ch0");
    }
}

void row_add_error(struct log_row *row, uint32_t classes)
{
    row->frame.id = (row->frame.id & FRAME_ERROR ? row->frame.id : FRAME_ERROR) | classes;
    row->frame.dlc = CAN_ERR_DLC;
}

void row_add_status(struct log_row *row, uint8_t controller_status)
{
    row_add_error(row, CAN_ERR_CRTL);
    row->frame.data[1] |= controller_status;
}

void row_add_counters(struct log_row *row, uint32_t tec, uint32_t rec)
{
    row_add_error(row, CAN_ERR_CNT);
    row->frame.data[6] = (uint8_t)(tec > UINT8_MAX ? UINT8_MAX : tec);
    row->frame.data[7] = (uint8_t)(rec > UINT8_MAX ? UINT8_MAX : rec);
}

void row_add_overload(struct log_row *row)
{
    row_add_error(row, CAN_ERR_PROT);
    row->frame.data[2] = CAN_ERR_PROT_OVERLOAD;
}

static uint8_t sides_at(const struct log_row *row, uint8_t level, uint8_t sending, uint8_t receiving)
{
    const uint8_t sides = (uint8_t)((row->frame.data[6] >= level ? sending : 0) |
                                    (row->frame.data[7] >= level ? receiving : 0));
    return sides != 0 ? sides : sending | receiving;
}

void row_add_warning(struct log_row *row)
{
    row_add_status(row, sides_at(row, WARNING_COUNT, CAN_ERR_CRTL_TX_WARNING, CAN_ERR_CRTL_RX_WARNING));
}

void row_add_passive(struct log_row *row)
{
    row_add_status(row, sides_at(row, PASSIVE_COUNT, CAN_ERR_CRTL_TX_PASSIVE, CAN_ERR_CRTL_RX_PASSIVE));
}

bool row_add_state_of_counters(struct log_row *row)
{
    const uint8_t highest = row->frame.data[6] > row->frame.data[7] ? row->frame.data[6] : row->frame.data[7];
    if (highest >= PASSIVE_COUNT) {
        row_add_passive(row);
    } else if (highest >= WARNING_COUNT) {
        row_add_warning(row);
    }
    return highest >= WARNING_COUNT;
}

void row_set_python_can_error(struct log_row *row, uint32_t id, const uint8_t *data, size_t length)
{
    const uint32_t classes = id & FRAME_EXTENDED_MASK;
    if (classes == 0 || classes >= 2 * CAN_ERR_CNT || length != CAN_ERR_DLC) {
        row_add_error(row, CAN_ERR_BUSERROR);
        return;
    }
    row_add_error(row, classes);
    memcpy(row->frame.data, data, CAN_ERR_DLC);
}

/* Bits 7 and 6 give the type, bit 5 is set on reception, and the rest is the place, coded as in SocketCAN. */
void row_add_error_code(struct log_row *row, uint8_t code)
{
    static const uint8_t types[] = {CAN_ERR_PROT_BIT, CAN_ERR_PROT_FORM, CAN_ERR_PROT_STUFF,
                                    CAN_ERR_PROT_UNSPEC};
    const bool is_sending = (code & 0x20) == 0;
    row_add_error(row, CAN_ERR_PROT | CAN_ERR_BUSERROR);
    row->frame.data[2] = (uint8_t)(types[code >> 6] | (is_sending ? CAN_ERR_PROT_TX : 0));
    row->frame.data[3] = code & 0x1F;
    if (is_sending && row->frame.data[3] == CAN_ERR_PROT_LOC_ACK) {
        row_add_error(row, CAN_ERR_ACK);
    }
}

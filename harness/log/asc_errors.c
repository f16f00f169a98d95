#include "log/asc_errors.h"

#include "base/text.h"
#include "log/row.h"
#include "log/scan.h"

/* Which fields of an error frame's line are valid. */
enum {
    HAS_SJA1000_CODE = 1 << 0,
    HAS_CORE_CODE = 1 << 1
};

/* The CAN FD core has a code of its own for a missing ACK. */
enum {
    CORE_CODE_MASK = 0x3F,
    CORE_NO_ACK = 7
};

/* In the order of the codes of Vector's CAN core. CAN FD lines give the words. */
static const struct {
    const char *words;
    uint8_t type, place;
} core_errors[] = {
    {"bit error", CAN_ERR_PROT_BIT, 0},
    {"form error", CAN_ERR_PROT_FORM, 0},
    {"stuff error", CAN_ERR_PROT_STUFF, 0},
    {"other error", CAN_ERR_PROT_UNSPEC, 0},
    {"crc error", CAN_ERR_PROT_UNSPEC, CAN_ERR_PROT_LOC_CRC_SEQ},
    {"ack-del", CAN_ERR_PROT_FORM, CAN_ERR_PROT_LOC_ACK_DEL},
};

static void add_core_error(struct log_row *row, size_t kind, bool is_sending)
{
    row_add_error(row, CAN_ERR_PROT);
    row->frame.data[2] = (uint8_t)(core_errors[kind].type | (is_sending ? CAN_ERR_PROT_TX : 0));
    row->frame.data[3] = core_errors[kind].place;
}

static bool find_number(const char *at, const char *label, uint32_t base, uint32_t *value)
{
    return scan_past(&at, label) && scan_digits_of(&at, base, value) > 0;
}

/* Bits 7 and 6 of a core's code: no ACK on receiving, no ACK on sending, error on receiving, on sending. */
void asc_add_coded_error(uint32_t flags, uint8_t code, struct log_row *row)
{
    const uint32_t kind = code & CORE_CODE_MASK;
    const bool has_core_code = (flags & (HAS_SJA1000_CODE | HAS_CORE_CODE)) == HAS_CORE_CODE;
    row_add_error(row, CAN_ERR_BUSERROR);
    if (flags & HAS_SJA1000_CODE) {
        row_add_error_code(row, code);
    } else if (has_core_code && (code < 0x80 || kind == CORE_NO_ACK)) {
        row_add_error(row, CAN_ERR_ACK);
    } else if (has_core_code && kind < COUNT_OF(core_errors)) {
        add_core_error(row, kind, (code & 0x40) != 0);
    }
}

void asc_read_error(const char *at, struct log_row *row)
{
    const bool is_sending = (row->flags & LOG_SENT) != 0;
    row->flags = 0;
    row->frame.flags = 0;
    row_add_error(row, CAN_ERR_BUSERROR);
    uint32_t flags = 0;
    uint32_t code = 0;
    if (find_number(at, "ecc:", 2, &code)) {
        row_add_error_code(row, (uint8_t)code);
    } else if (find_number(at, "flags = 0x", 16, &flags) && find_number(at, "code = 0x", 16, &code)) {
        asc_add_coded_error(flags, (uint8_t)code, row);
    } else if (scan_prefix(&at, "not acknowledge")) {
        row_add_error(row, CAN_ERR_ACK);
    }
    for (size_t i = 0; i < COUNT_OF(core_errors); i++) {
        if (scan_prefix(&at, core_errors[i].words)) {
            add_core_error(row, i, is_sending);
        }
    }
}

bool asc_read_status(const char *at, struct log_row *row)
{
    uint32_t tec = 0;
    uint32_t rec = 0;
    if (find_number(at, "txerr:", 10, &tec) && find_number(at, "rxerr:", 10, &rec)) {
        row_add_counters(row, tec, rec);
    }
    (void)(scan_prefix(&at, "chip status") || scan_prefix(&at, "chip state"));
    if (scan_prefix(&at, "error active")) {
        row_add_status(row, CAN_ERR_CRTL_ACTIVE);
    } else if (scan_prefix(&at, "warning level")) {
        row_add_warning(row);
    } else if (scan_prefix(&at, "error passive")) {
        row_add_passive(row);
    } else if (scan_prefix(&at, "bus off")) {
        row_add_error(row, CAN_ERR_BUSOFF);
    } else if (scan_prefix(&at, "rx queue overrun")) {
        row_add_status(row, CAN_ERR_CRTL_RX_OVERFLOW);
    } else {
        return false;
    }
    return true;
}

static const char *status_of(const struct log_row *row)
{
    const uint8_t status = row->frame.id & CAN_ERR_CRTL ? row->frame.data[1] : 0;
    if (row->frame.id & CAN_ERR_BUSOFF) {
        return "chip status busoff";
    }
    if (row->frame.id & (CAN_ERR_PROT | CAN_ERR_ACK | CAN_ERR_BUSERROR)) {
        return NULL;
    }
    if (status & ROW_PASSIVE) {
        return "chip status error passive";
    }
    if (status & ROW_WARNING) {
        return "chip status warning level";
    }
    if ((status & CAN_ERR_CRTL_ACTIVE) || (row->frame.id & CAN_ERR_RESTARTED)) {
        return "chip status error active";
    }
    return status & CAN_ERR_CRTL_RX_OVERFLOW ? "rx queue overrun" : NULL;
}

/* As an SJA1000 would have captured it. */
static uint32_t error_code_of(const struct log_row *row)
{
    const uint8_t type = row->frame.data[2];
    if (row->frame.id & CAN_ERR_ACK) {
        return 0xC0 | CAN_ERR_PROT_LOC_ACK;
    }
    const uint32_t rest = (type & CAN_ERR_PROT_TX ? 0 : 0x20U) | (row->frame.data[3] & 0x1FU);
    if (type & (CAN_ERR_PROT_BIT | CAN_ERR_PROT_BIT0 | CAN_ERR_PROT_BIT1)) {
        return rest;
    }
    if (type & CAN_ERR_PROT_FORM) {
        return 0x40 | rest;
    }
    return (type & CAN_ERR_PROT_STUFF ? 0x80 : 0xC0) | rest;
}

void asc_write_error(char event[ASC_EVENT_SIZE], uint32_t channel, const struct log_row *row)
{
    const char *status = status_of(row);
    event[0] = '\0';
    if (status != NULL) {
        text_append(event, ASC_EVENT_SIZE, "CAN %u Status:%s", channel, status);
        if (row->frame.id & CAN_ERR_CNT) {
            text_append(event, ASC_EVENT_SIZE, " - TxErr: %u RxErr: %u", row->frame.data[6],
                        row->frame.data[7]);
        }
    } else if ((row->frame.id & CAN_ERR_PROT) && (row->frame.data[2] & CAN_ERR_PROT_OVERLOAD)) {
        text_append(event, ASC_EVENT_SIZE, "%-2u OverloadFrame", channel);
    } else if (row->frame.id & (CAN_ERR_PROT | CAN_ERR_ACK)) {
        const uint32_t code = error_code_of(row);
        char bits[9] = "";
        for (uint32_t i = 0; i < 8; i++) {
            bits[i] = code << i & 0x80 ? '1' : '0';
        }
        text_append(event, ASC_EVENT_SIZE, "%-2u ErrorFrame ECC: %s", channel, bits);
    } else {
        text_append(event, ASC_EVENT_SIZE, "%-2u ErrorFrame", channel);
    }
}

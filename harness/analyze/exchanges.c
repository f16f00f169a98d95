#include "analyze/exchanges.h"

#include "can/canopen.h"
#include "can/iso_tp.h"
#include "can/j1939.h"

enum {
    DIAGNOSTICS_FIRST = 0x600, /* where car makers put their own pairs of identifiers */
    POSITIVE_REPLY = 0x40,
    NEGATIVE_REPLY = 0x7F
};

static bool is_j1939_exchange(uint32_t id)
{
    static const uint8_t formats[] = {J1939_EXTENDED_DATA,  J1939_EXTENDED_CONTROL,  J1939_UDS_PHYSICAL,
                                      J1939_UDS_FUNCTIONAL, J1939_ACKNOWLEDGEMENT,   J1939_REQUEST,
                                      J1939_TRANSPORT_DATA, J1939_TRANSPORT_CONTROL, J1939_ADDRESS_CLAIM};
    bool found = false;
    for (size_t i = 0; i < sizeof formats; i++) {
        found |= j1939_has_format(id, formats[i]);
    }
    return found;
}

/* A counter in the first byte passes through the same values, but it does not jump from 0x1x to 0x21. */
static bool continues_transfer(const struct identifier *identifier, const struct frame *frame)
{
    const struct frame *last = &identifier->last;
    const uint32_t length = (last->data[0] & 0xFU) << 8 | last->data[1];
    return iso_tp_is(last, ISO_TP_FIRST) && length >= CLASSIC_MAX_BYTES && iso_tp_continues(frame, 1);
}

static bool is_iso_tp(const struct frame *frame)
{
    return iso_tp_is(frame, ISO_TP_SINGLE) || iso_tp_is(frame, ISO_TP_FIRST) ||
           iso_tp_is(frame, ISO_TP_CONSECUTIVE) || iso_tp_is(frame, ISO_TP_FLOW_CONTROL);
}

/* A common service of UDS or KWP2000, or the reply to one. */
static bool is_diagnostic(const struct frame *frame)
{
    static const uint8_t services[] = {0x10, 0x11, 0x14, 0x19, 0x1A, 0x21,
                                       0x22, 0x27, 0x2E, 0x31, 0x3E, 0x3F};
    bool found = false;
    for (size_t i = 0; i < sizeof services; i++) {
        found |= (frame->data[1] & ~POSITIVE_REPLY) == services[i];
    }
    return found && frame->id >= DIAGNOSTICS_FIRST && frame->id <= FRAME_STANDARD_MASK &&
           iso_tp_is(frame, ISO_TP_SINGLE);
}

static bool is_uds_reply(const struct frame *request, const struct frame *reply)
{
    const uint8_t *service = &reply->data[iso_tp_is(reply, ISO_TP_FIRST) ? 2 : 1];
    return iso_tp_is(request, ISO_TP_SINGLE) &&
           (iso_tp_is(reply, ISO_TP_SINGLE) || iso_tp_is(reply, ISO_TP_FIRST)) &&
           (service[0] == request->data[1] + POSITIVE_REPLY ||
            (service[0] == NEGATIVE_REPLY && service[1] == request->data[1]));
}

struct identifier *exchanges_sdo_client(const struct identifiers *identifiers, const struct frame *reply)
{
    const uint32_t node = canopen_node(reply->id, CANOPEN_SDO_REPLY);
    struct identifier *client = node != 0 ? identifiers_find(identifiers, CANOPEN_SDO_REQUEST + node) : NULL;
    return client != NULL && canopen_is_sdo_pair(&client->last, reply) ? client : NULL;
}

static struct identifier *find_asker(const struct identifiers *identifiers, const struct frame *frame)
{
    static const uint32_t offsets[] = {0x08, 0x20, 0x40, 0x6A};
    for (size_t i = 0;
         i < COUNT_OF(offsets) && frame->id >= DIAGNOSTICS_FIRST && frame->id <= FRAME_STANDARD_MASK; i++) {
        struct identifier *tester = identifiers_find(identifiers, frame->id - offsets[i]);
        if (tester != NULL && is_uds_reply(&tester->last, frame)) {
            return tester;
        }
    }
    return exchanges_sdo_client(identifiers, frame);
}

void exchanges_recognise(const struct identifiers *identifiers, struct identifier *identifier,
                         const struct frame *frame)
{
    const uint32_t id = frame->id;
    const bool is_obd = iso_tp_is_obd_id(id) && is_iso_tp(frame);
    identifier->iso_tp_frames += is_iso_tp(frame);
    identifier->has_transfer |= continues_transfer(identifier, frame) || is_diagnostic(frame);
    struct identifier *asker = find_asker(identifiers, frame);
    if (asker != NULL) {
        asker->is_on_request = true;
    }
    identifier->is_on_request |= is_obd || canopen_is_nmt_command(frame) || asker != NULL ||
                                 is_j1939_exchange(id) || identifier->role.is_answer ||
                                 identifier->role.is_request ||
                                 identifiers_find(identifiers, id | FRAME_REMOTE) != NULL;
}

#include "report/protocol_text.h"

#include <inttypes.h>

#include "base/text.h"
#include "can/canopen.h"
#include "can/j1939.h"

/* The error codes of CiA 301, the more exact first. */
static const struct {
    uint16_t code, mask;
    const char *meaning;
} emergency_codes[] = {
    {0x8110, 0xFFFF, "CAN overrun, frames lost"},
    {0x8120, 0xFFFF, "CAN error-passive"},
    {0x8130, 0xFFFF, "life guard or heartbeat error"},
    {0x8140, 0xFFFF, "recovered from bus-off"},
    {0x8150, 0xFFFF, "identifier collision"},
    {0x8210, 0xFFFF, "PDO too short"},
    {0x8220, 0xFFFF, "PDO too long"},
    {0x8240, 0xFFFF, "unexpected length of SYNC"},
    {0x8250, 0xFFFF, "RPDO time-out"},
    {0x8100, 0xFF00, "communication"},
    {0x8200, 0xFF00, "protocol error"},
    {0xFF00, 0xFF00, "specific to the device"},
    {0x1000, 0xF000, "generic error"},
    {0x2000, 0xF000, "current"},
    {0x3000, 0xF000, "voltage"},
    {0x4000, 0xF000, "temperature"},
    {0x5000, 0xF000, "device hardware"},
    {0x6000, 0xF000, "device software"},
    {0x7000, 0xF000, "additional modules"},
    {0x8000, 0xF000, "monitoring"},
    {0x9000, 0xF000, "external error"},
    {0xF000, 0xF000, "additional functions"},
    {0x0000, 0x0000, "not a code of CiA 301"},
};

struct error boot_up_describe(const struct frame *frame)
{
    struct error what = {""};
    error_set(&what, "CANopen boot-up of node %" PRIu32, canopen_node(frame->id, CANOPEN_HEARTBEAT));
    return what;
}

struct error emergency_describe(const struct frame *frame)
{
    const uint32_t node = canopen_node(frame->id, CANOPEN_EMERGENCY);
    const uint32_t code = frame->data[0] | (uint32_t)frame->data[1] << 8;
    struct error what = {""};
    error_set(&what, "CANopen emergency of node %" PRIu32 ": code 0x%04" PRIX32, node, code);
    size_t i = 0;
    while ((code & emergency_codes[i].mask) != emergency_codes[i].code) {
        i++;
    }
    text_append(what.text, sizeof what.text, " (%s), error register 0x%02X",
                frame->data[1] == 0 ? "error reset" : emergency_codes[i].meaning, frame->data[2]);
    return what;
}

struct error claim_describe(const struct frame *claim, const struct frame *earlier)
{
    const uint64_t name = j1939_name(claim);
    struct error what = {""};
    if (j1939_source(claim->id) == J1939_NO_ADDRESS) {
        error_set(&what, "J1939 address claim: NAME %016" PRIX64 " cannot claim an address", name);
        return what;
    }
    error_set(&what,
              "J1939 address claim: 0x%02X by NAME %016" PRIX64 " (manufacturer %" PRIu64 ", function %u)",
              j1939_source(claim->id), name, name >> 21 & 0x7FFU, claim->data[5]);
    if (earlier != NULL) {
        text_append(what.text, sizeof what.text, ", in conflict with NAME %016" PRIX64 ", which %s",
                    j1939_name(earlier), j1939_name(earlier) < name ? "has priority" : "must give way");
    }
    return what;
}

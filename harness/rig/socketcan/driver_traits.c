#include "rig/socketcan/driver_traits.h"

#include <string.h>

#include "can/error_frame.h"

/* The first match counts, and the last row matches all. */
static const struct driver_traits known[] = {
    {.name = "pcan_usb_", .echoes_early = true},
    {.name = "pcan_usb", .echoes_early = true, .stamps_unusable = true, .unmarks_reports = true},
    {.name = "pcan_chip_usb", .echoes_early = true},
    {.name = "usb_8dev", .echoes_early = true},
    {.name = "mcp251xfd", .stamps_at_start = true},
    {.name = "gs_usb", .reports_unasked = true},
    {.name = "kvaser_usb", .reports_unasked = true},
    {.name = ""},
};

const struct driver_traits *driver_traits_for(const char *name)
{
    const struct driver_traits *traits = known;
    while (strncmp(name, traits->name, strlen(traits->name)) != 0) {
        traits++;
    }
    return traits;
}

void driver_repair_frame(const struct driver_traits *traits, struct frame *frame)
{
    /* The driver assigns CAN_ERR_CNT to the identifier where it means to add it. */
    static const uint8_t zeros[4] = {0};
    const uint32_t states =
        CAN_ERR_CRTL_RX_WARNING | CAN_ERR_CRTL_TX_WARNING | CAN_ERR_CRTL_RX_PASSIVE | CAN_ERR_CRTL_TX_PASSIVE;
    if (traits->unmarks_reports && frame->id == CAN_ERR_CNT && frame->dlc == CAN_ERR_DLC &&
        frame->data[0] == 0 && (frame->data[1] & states) != 0 &&
        memcmp(frame->data + 2, zeros, sizeof zeros) == 0) {
        frame->id = FRAME_ERROR | CAN_ERR_CRTL | CAN_ERR_CNT;
    }
}

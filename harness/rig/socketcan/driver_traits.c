#include "rig/socketcan/driver_traits.h"

#include <fnmatch.h>
#include <string.h>

#include "can/error_frame.h"
#include "rig/ability.h"

/* The first match counts, and the last row matches all. */
static const struct driver_traits known[] = {
    {.name = "pcan_usb",
     .reports_losses = true,
     .restart = RESTART_WORKS,
     .echoes_early = true,
     .stamps_unusable = true,
     .unmarks_reports = true},
    {.name = "pcan_usb_*",
     .reports_losses = true,
     .restart = RESTART_WORKS,
     .echoes_early = true}, /* one handler serves them all */
    {.name = "pcan_chip_usb", .reports_losses = true, .restart = RESTART_WORKS, .echoes_early = true},
    {.name = "usb_8dev", .reports_losses = true, .restart = RESTART_WORKS, .echoes_early = true},
    {.name = "mcp251xfd", .reports_losses = true, .restart = RESTART_WORKS, .stamps_at_start = true},
    {.name = "mcp251x", .reports_losses = true, .restart = RESTART_WORKS},
    {.name = "gs_usb", .dates_stamps = true, .restart = RESTART_ABSENT, .reports = REPORTS_UNASKED},
    {.name = DRIVER_ON_SERIAL_LINE, .restart = RESTART_ABSENT},
    {.name = "kvaser_usb_leaf", .reports_losses = true, .restart = RESTART_WORKS, .reports = REPORTS_UNASKED},
    {.name = "kvaser_usb_ucii", .reports_losses = true, .restart = RESTART_WORKS, .reports = REPORTS_UNTYPED},
    /*
     * The hydra family's driver stops the controller at bus-off, and its handler reports success without
     * starting it. Leaf and hydra devices share "kvaser_usb_flex", so that name promises no more.
     */
    {.name = "kvaser_usb*", .reports_losses = true, .reports = REPORTS_UNTYPED},
    {.name = "*"},
};

const struct driver_traits *driver_traits_for(const char *name)
{
    const struct driver_traits *traits = known;
    while (traits < &known[COUNT_OF(known) - 1] && fnmatch(traits->name, name, 0) != 0) {
        traits++;
    }
    return traits;
}

uint64_t driver_abilities(const struct driver_traits *traits, uint64_t suggested)
{
    uint64_t abilities = suggested | (traits->reports_losses ? ABLE(LOSS_REPORTS) : 0);
    if (traits->echoes_early) {
        abilities &= ~ABLE(PACED_ECHO);
    }
    if (traits->reports == REPORTS_UNASKED) {
        abilities |= ABLE(ERROR_REPORTS);
    } else if (traits->reports == REPORTS_UNTYPED) {
        /* Each frame that a starting board does not acknowledge would count as a disturbance by it. */
        abilities &= ~(ABLE(ERROR_REPORTS) | ABLE(BUS_ERRORS));
    }
    return abilities;
}

void driver_repair_frame(const struct driver_traits *traits, struct frame *frame)
{
    /* The driver assigns CAN_ERR_CNT to the identifier where it means to add it. */
    static const uint8_t zeros[4] = {0};
    const uint32_t states = CAN_ERR_CRTL_RX_WARNING | CAN_ERR_CRTL_TX_WARNING | CAN_ERR_CRTL_RX_PASSIVE |
                            CAN_ERR_CRTL_TX_PASSIVE | CAN_ERR_CRTL_ACTIVE;
    if (traits->unmarks_reports && frame->id == CAN_ERR_CNT && frame->dlc == CAN_ERR_DLC &&
        frame->data[0] == 0 && (frame->data[1] & states) != 0 &&
        memcmp(frame->data + 2, zeros, sizeof zeros) == 0) {
        frame->id = FRAME_ERROR | CAN_ERR_CRTL | CAN_ERR_CNT;
    }
}

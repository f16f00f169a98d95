/* The periodic frame: its number, three bytes of rx_count, and the time in milliseconds. An FD node adds
 * readings. */
#include "app.h"
#include "system.h"
#include "variant.h"

enum {
    STATUS_ID = 0x181,
    FD_STATUS_BYTES = 42,
    FD_STATUS_CODE = 14, /* for 48 bytes */
    PADDING_BYTE = 0xCC
};

static void block_until_sent(void)
{
    while (can_is_sending(STATUS_ID)) {
        if (is_variant(BLOCKS_WITHOUT_ACK)) {
            system_feed_watchdog();
        }
        system_sleep();
    }
}

static void add_readings(struct can_frame *status)
{
    uint8_t *bytes = (uint8_t *)status->data;
    status->dlc = FD_STATUS_CODE | CAN_FD_FRAME | CAN_RATE_SWITCH;
    for (uint32_t i = 8; i < (is_variant(FORGETS_PADDING) ? FD_STATUS_BYTES : can_fd_bytes(status->dlc));
         i++) {
        bytes[i] = i < FD_STATUS_BYTES ? (uint8_t)(37 * i) : PADDING_BYTE;
    }
}

/* While the last status frame still waits for the bus, no new one joins it. */
static bool offer(uint32_t number)
{
    static struct can_frame status;
    if (can_is_sending(STATUS_ID)) {
        if (is_variant(QUEUES_TWICE)) {
            (void)can_send(&status);
        }
        return false;
    }
    if (is_variant(JITTERS) && number % 4 == 0) {
        system_wait_into_tick(200);
    }
    status = (struct can_frame){STATUS_ID, 8, {(number & 0xFFU) | rx_count << 8, system_ms()}};
    if (HAS_FD) {
        add_readings(&status);
    }
    return can_send(&status);
}

void status_send(void)
{
    static uint32_t number;
    if (is_variant(BLOCKS_WITHOUT_ACK) || is_variant(WATCHDOG_WITHOUT_ACK)) {
        block_until_sent();
    }
    if (offer(number) || is_flavour(MANAGED)) {
        number++;
    }
}

/*
 * The two periodic messages of a battery: its status, with a counter and a checksum, and its cell voltages,
 * in two frames. While a message waits for the bus, no other of its kind joins it.
 */
#include "j1939.h"

enum {
    STATUS_PRIORITY = 3,
    STATUS_PERIOD_MS = 20,
    COUNTER_BYTE = 6, /* its high nibble */
    CHECKSUM_BYTE = 7,
    CELLS_PRIORITY = 6,
    CELLS_PERIOD_MS = 100,
    CELLS_PHASE_MS = 10, /* between two status frames */
    CELLS_FRAMES = 2,
    CELL_MV = 3700,
    PACK_MV = 6 * CELL_MV,
    FLAW_EVERY = 10
};

static uint32_t status_start_ms, cells_start_ms;
static bool has_lacked_ack;

/* Polynomial 0x1D, with 0xFF as the start value and the final mask. */
static uint8_t crc8_sae_j1850(const uint8_t *bytes, uint32_t size)
{
    uint32_t crc = 0xFF;
    for (uint32_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (uint32_t bit = 0; bit < 8; bit++) {
            crc = crc & 0x80U ? crc << 1 ^ 0x11DU : crc << 1;
        }
    }
    return (uint8_t)~crc;
}

static uint32_t counter_step(void)
{
    static uint32_t frames;
    if ((is_variant(COUNTER_STICKS_AFTER_BUS_OFF) && can_has_been_bus_off()) ||
        (is_variant(COUNTER_STICKS_AFTER_OVERRUN) && inbox_has_overrun()) ||
        (is_variant(COUNTER_STICKS) && ++frames % FLAW_EVERY == 0)) {
        return 0;
    }
    const bool skips = (is_variant(COUNTER_SKIPS_AFTER_NO_ACK) && has_lacked_ack) ||
                       (is_variant(COUNTER_SKIPS) && ++frames % FLAW_EVERY == 0);
    return skips ? 2 : 1;
}

static bool checksum_is_wrong(void)
{
    return is_variant(WRONG_CHECKSUM) || (is_variant(WRONG_CHECKSUM_AFTER_FAULT) &&
                                          (has_lacked_ack || can_has_been_bus_off() || inbox_has_overrun()));
}

/* The counter counts the frames that the driver took, so the bus sees every value. */
static void send_status(void)
{
    static uint32_t counter;
    struct can_frame status = {
        broadcast_id(STATUS_PRIORITY, PGN_STATUS), FRAME_BYTES, {0xFFFF0000U | PACK_MV, UINT32_MAX}};
    uint8_t *bytes = (uint8_t *)status.data;
    bytes[COUNTER_BYTE] = (uint8_t)(counter << 4 | 0x0FU);
    const uint8_t crc = crc8_sae_j1850(bytes, CHECKSUM_BYTE);
    bytes[CHECKSUM_BYTE] = checksum_is_wrong() ? (uint8_t)~crc : crc;
    if (!can_is_sending(status.id) && can_send(&status)) {
        counter += counter_step();
    }
}

/* Each frame has its number, an unused byte, and three cells. */
static bool send_cells(uint32_t number)
{
    const struct can_frame frame = {broadcast_id(CELLS_PRIORITY, PGN_CELLS),
                                    FRAME_BYTES,
                                    {number | NOT_AVAILABLE << 8 | CELL_MV << 16, CELL_MV | CELL_MV << 16}};
    return (is_variant(LOSES_SECOND_FRAME) && number == 1) || can_send(&frame);
}

static void poll_cells(void)
{
    static uint32_t next_frame = CELLS_FRAMES;
    if (period_has_ended(&cells_start_ms, CELLS_PERIOD_MS) && next_frame == CELLS_FRAMES &&
        !can_is_sending(broadcast_id(CELLS_PRIORITY, PGN_CELLS))) {
        next_frame = 0;
    }
    while (next_frame < CELLS_FRAMES && send_cells(next_frame)) {
        next_frame++;
    }
}

void periodic_start(void)
{
    status_start_ms = system_ms();
    cells_start_ms = status_start_ms - CELLS_PERIOD_MS + STATUS_PERIOD_MS + CELLS_PHASE_MS;
}

void periodic_poll(void)
{
    if (is_variant(COUNTER_SKIPS_AFTER_NO_ACK) || is_variant(WRONG_CHECKSUM_AFTER_FAULT)) {
        has_lacked_ack = has_lacked_ack || can_lacks_ack();
    }
    if (period_has_ended(&status_start_ms, STATUS_PERIOD_MS)) {
        send_status();
    }
    poll_cells();
}

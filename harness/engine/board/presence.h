/* Waiting for a board to show that it is there. */
#ifndef CANRIG_ENGINE_BOARD_PRESENCE_H
#define CANRIG_ENGINE_BOARD_PRESENCE_H

#include "engine/session.h"

enum presence {
    PRESENCE_NONE,
    PRESENCE_CONTROLLER, /* it acknowledges or sends, or its registers show it running: a bootloader's would
                            too */
    PRESENCE_APPLICATION /* a declared frame or answer came, or the alive counter rose */
};

/* Whether this rig can tell from the bus that the board is there. */
bool board_can_be_heard(const struct session *session);

/* Whether it can tell that the board has acknowledged a frame. */
bool board_ack_can_be_told(const struct session *session);

/* Whether other code runs before the target's image. */
bool board_has_bootloader(const struct target *target);

/* One since the last reset or fault that the target does not declare, such as a bootloader's. May be NULL. */
const struct seen_frame *board_undeclared_frame(const struct session *session);

/* After a reset, for as long as the target allows. With `by_registers`, a silent bus is not the end of it. */
bool presence_await(struct session *session, bool by_registers, enum presence *presence);

/* Waits until a board that can be heard shows on the bus in any way that its target declares. */
bool await_board(struct session *session, bool *heard);

/* Asks the target's first request again and again, until it is answered or the time has passed. */
bool await_answer_until(struct session *session, int64_t deadline_ns, bool *answered);

/* Offers frames until one is acknowledged, for up to the target's boot time. */
bool await_ack(struct session *session, bool *heard);

/* Without a reset, good frames have to bring the error counters down. */
bool presence_calm(struct session *session);

#endif

/* bxCAN's part of features.h. It has no automatic answers, no guarded update and no arbitration capture. */
#include "features.h"

#include "driver.h"

bool can_set_mode(enum can_mode mode)
{
    const bool listens = mode == CAN_MODE_LISTEN_ONLY && !is_variant(ACKS_WHILE_LISTENING);
    const bool loops = mode == CAN_MODE_SELF_TEST && !is_variant(SELF_TEST_NEEDS_ACK);
    transmit_refuse(is_variant(ACKS_WHILE_LISTENING) && mode == CAN_MODE_LISTEN_ONLY);
    controller_change_timing(BTR_SILM | BTR_LBKM, (listens ? BTR_SILM : 0) | (loops ? BTR_LBKM : 0));
    return true;
}

bool can_set_filter(uint32_t id, uint32_t mask)
{
    const uint32_t compared = variant_mask(mask) | (id & CAN_EXTENDED);
    controller_set_filter(identifier_word(id), mask == 0 ? 0 : identifier_word(compared) | ID_IDE);
    return true;
}

bool can_set_bitrate(uint32_t bitrate)
{
    const uint32_t prescaler = CAN_CLOCK_HZ / QUANTA / bitrate;
    if (prescaler * bitrate * QUANTA != CAN_CLOCK_HZ || prescaler - 1 > BTR_BRP) {
        return false;
    }
    controller_change_timing(BTR_BRP | (is_variant(RATE_CHANGE_ENDS_LISTENING) ? BTR_SILM : 0),
                             prescaler - 1);
    return true;
}

bool can_take_error(enum can_error *error)
{
    static const enum can_error by_code[8] = {CAN_ERROR_NONE, CAN_ERROR_STUFF, CAN_ERROR_FORM,
                                              CAN_ERROR_ACK,  CAN_ERROR_BIT,   CAN_ERROR_BIT,
                                              CAN_ERROR_CRC,  CAN_ERROR_NONE};
    *error = by_code[CAN_ESR >> (ESR_LEC_SHIFT + is_variant(MISREADS_ERROR)) & 7U];
    CAN_ESR = 0;
    return true;
}

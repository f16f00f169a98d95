#include "analyze/address_claims.h"

#include "can/j1939.h"

void address_claims_add(struct address_claims *claims, const struct moment *now, const struct frame *frame)
{
    if (!j1939_has_format(frame->id, J1939_ADDRESS_CLAIM) ||
        j1939_destination(frame->id) != J1939_EVERY_ADDRESS || frame_bytes(frame) != CLASSIC_MAX_BYTES) {
        return;
    }
    const uint8_t address = j1939_source(frame->id);
    size_t *latest = &claims->latest[address];
    struct episode *earlier = episodes_numbered(now->episodes, *latest);
    if (earlier != NULL && j1939_name(&earlier->frame) == j1939_name(frame)) {
        earlier->count++;
        return;
    }
    struct episode claim = moment_episode(now, EPISODE_ADDRESS_CLAIM);
    episode_name_id(&claim, frame->id);
    claim.count = 1;
    claim.has_frame = true;
    claim.frame = *frame;
    if (earlier != NULL && address != J1939_NO_ADDRESS) {
        claim.has_other = true;
        claim.other = earlier->frame;
    }
    *latest = episodes_add(now->episodes, claim);
}

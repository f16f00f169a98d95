#include "can/message.h"

#include <string.h>

/* A DLC above 8 asks what 8 does, and a remote frame may ask for any length. */
bool rule_is_asked_by(const struct answer_rule *rule, const struct frame *frame)
{
    if (!rule->has_request) {
        return frame->id == rule->to;
    }
    return frame->id == rule->request.id && frame_bytes(frame) == frame_bytes(&rule->request) &&
           memcmp(frame->data, rule->request.data, frame_bytes(frame)) == 0;
}

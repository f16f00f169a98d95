#include "analyze/known.h"

#include <string.h>

static void add_device(const struct device *device, uint32_t id, struct id_role *role)
{
    for (size_t i = 0; i < device->send_count && role->promise == NULL; i++) {
        role->promise = device->sends[i].id == id ? &device->sends[i] : NULL;
    }
    for (size_t i = 0; i < device->answer_count; i++) {
        role->is_request |= device->answers[i].to == id;
        role->is_answer |= device->answers[i].with == id;
    }
    role->is_own = role->promise != NULL || role->is_answer || (id != 0 && id == device->heartbeat_id);
    role->is_cyclic = role->promise != NULL && role->promise->extra_frames == 0;
}

struct id_role known_role(const struct known *known, uint32_t id)
{
    struct id_role role = {.promise = NULL};
    add_device(&known->device, id, &role);
    const struct dbc_message *message = dbc_find(known->dbc, id);
    if (message == NULL) {
        return role;
    }
    role.name = message->name;
    /* A remote frame comes from another node, and so may a J1939 group under another source address. */
    if (!(id & FRAME_REMOTE) && dbc_senders_apply(message, id)) {
        role.sender = message->sender_count == 1 ? message->senders[0] : NULL;
        role.is_own |= role.sender != NULL && known->device.dbc_node != NULL &&
                       strcmp(role.sender, known->device.dbc_node) == 0;
        role.is_cyclic |= message->cycle_ns > 0 && !message->is_also_on_event;
    }
    return role;
}

static bool both_have_senders(const struct id_role *a, const struct id_role *b)
{
    return a->sender != NULL && b->sender != NULL;
}

bool roles_share_sender(const struct id_role *a, const struct id_role *b)
{
    return (a->is_own && b->is_own) || (both_have_senders(a, b) && strcmp(a->sender, b->sender) == 0);
}

bool roles_differ_in_sender(const struct id_role *a, const struct id_role *b)
{
    return !roles_share_sender(a, b) && (both_have_senders(a, b) || a->is_own != b->is_own);
}

#include "config/target_known.h"

#include "config/nodes.h"

void target_read_promises(struct reader *reader, const struct node *root, struct target *target)
{
    static const char *const firmware_keys[] = {"image", "elf", "preload"};
    for (size_t i = 0; i < COUNT_OF(firmware_keys); i++) {
        if (node_get(root, firmware_keys[i]) != NULL) {
            root = node_with_in_place(reader->arena, root, firmware_keys[i], NULL);
        }
    }
    target_read(reader, root, NULL, target);
}

struct known target_known(const struct target *target)
{
    return (struct known){.has_device = true,
                          .dbc = target->dbc,
                          .device = {.bitrate = target->bitrate,
                                     .data_bitrate = target->data_bitrate,
                                     .sends = target->sends,
                                     .send_count = target->send_count,
                                     .answers = target->answers,
                                     .answer_count = target->answer_count,
                                     .listed_answer_count = target->listed_answer_count,
                                     .dbc_node = target->dbc_node.name,
                                     .heartbeat_id = target->unpromised_id,
                                     .recovery_within_ns = target->recovery_within_ns,
                                     .max_load = target->max_load}};
}

/* The messages of a target file: what its node sends, answers and receives. */
#ifndef CANRIG_CONFIG_MESSAGES_H
#define CANRIG_CONFIG_MESSAGES_H

#include "can/message.h"
#include "config/reader.h"

struct reception {
    bool has_data;      /* otherwise only the identifier counts */
    uint32_t free_bits; /* of that identifier */
    struct frame frame;
    struct message_format format;
};

enum message_list {
    LIST_SENDS,
    LIST_ANSWERS,
    LIST_RECEIVES,
    LIST_COUNT
};

extern const char *const message_list_names[LIST_COUNT + 1];

struct target;

size_t target_entry_count(const struct target *target, enum message_list list);

/* For an answer, that of its request. */
uint32_t target_entry_id(const struct target *target, enum message_list list, size_t index);

/* Whether the target or its database gives this identifier any meaning, in either direction. */
bool target_uses(const struct target *target, uint32_t id);

/* Reads "sends", "answers", "canfdtest" and "receives". */
void messages_read(struct reader *reader, const struct node *root, struct target *target);

struct answer_rule canfdtest_read(struct reader *reader, const struct node *node);

/* Reads "frames" and "flow_control" into a rule that has its request. */
void answer_length_read(struct reader *reader, const struct node *map, struct answer_rule *rule);

/* The first rule for this identifier, or NULL. */
const struct answer_rule *target_answer_to(const struct target *target, uint32_t id);

/* The first rule that the frame is a request of, or NULL. */
const struct answer_rule *target_rule_for(const struct target *target, const struct frame *frame);

/* That of the first entry that takes this identifier, or else the target's usual one. */
struct message_format target_format_for(const struct target *target, uint32_t id);

/* The frame that the target wants sent on this identifier, or NULL if any payload will do. */
const struct frame *target_frame_for(const struct target *target, uint32_t id);

#endif

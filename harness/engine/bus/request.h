/* Asking a node, and waiting for its answer. */
#ifndef CANRIG_ENGINE_BUS_REQUEST_H
#define CANRIG_ENGINE_BUS_REQUEST_H

#include "engine/bus/traffic.h"
#include "measure/answer_matching.h"

/* One request of the rule: the declared one, or else a made-up payload. */
struct stream request_stream(const struct answer_rule *rule);

/* The rule with a request that no fault of stuffing is likely to touch. `number` picks one of several. */
struct answer_rule request_made_gentle(const struct answer_rule *rule, uint32_t number);

/*
 * Sends it, and waits until it is answered, or for `patience_ns` after it has left. The frames in `match`
 * stay valid until the record next grows.
 */
bool request_exchange(struct session *session, const struct answer_rule *rule, int64_t patience_ns,
                      struct answer_match *match);

/* Waits for any frame that follows a whole answer closely, and matches all since the mark again. */
bool request_await_surplus(struct session *session, struct record_mark mark, struct answer_match *match);

/* The longest that the target allows for any answer to the rule's request. */
int64_t request_patience_ns(const struct target *target, const struct answer_rule *rule);

#endif

/* The episodes of a log in words. */
#ifndef CANRIG_REPORT_EPISODE_TEXT_H
#define CANRIG_REPORT_EPISODE_TEXT_H

#include "analyze/episodes.h"
#include "analyze/known.h"

/* What happened, as a phrase without its time. `known` gives the names of messages and their senders. */
struct error episode_describe(const struct episode *episode, const struct known *known);

/* The one node that the DBC file gives for all of the episode's identifiers, or NULL. */
const char *episode_sender(const struct episode *episode, const struct known *known);

/* As candump writes it, with " R" after a remote frame's. */
struct frame_text identifier_format(uint32_t id);

#endif

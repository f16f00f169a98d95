/* What a target file says about CAN FD: the data phase, and the format of each message. */
#ifndef CANRIG_CONFIG_FD_KEYS_H
#define CANRIG_CONFIG_FD_KEYS_H

#include "can/message.h"
#include "config/reader.h"

/* Under "can". */
#define FD_KEYS "data_bitrate", "data_sample_point", "loop_delay", "max_length", "fd_frames"

/* In an entry of the target, and in a step. */
#define FORMAT_KEYS "fd", "brs"

struct target;

void fd_keys_read(struct reader *reader, const struct node *can, struct target *target);

/* The middle of a range of sample points, or 0 for an absent node. */
double sample_points_read(struct reader *reader, const struct node *node);

/* Reads FORMAT_KEYS. What they leave open is as in `usual`, a set of enum frame_flag. */
struct message_format format_read(struct reader *reader, const struct node *map, uint8_t usual);

/* The same for an entry of the target, in which FD frames need a data bit rate. */
struct message_format format_read_entry(struct reader *reader, const struct node *map, struct target *target);

/* A number of data bytes that a frame of this format can have. */
uint8_t length_read(struct reader *reader, const struct node *node, uint8_t flags, uint8_t fallback);

#endif

#include "config/fd_keys.h"

#include "config/target.h"

double sample_points_read(struct reader *reader, const struct node *node)
{
    const struct node *range = read_map(reader, node, WORDS("min", "max"));
    const double earliest = read_value(reader, read_required(reader, range, "min"), UNIT_RATIO, 0.1, 1, 0.1);
    const double latest = read_value(reader, read_required(reader, range, "max"), UNIT_RATIO, earliest, 1, 1);
    return range != NULL ? (earliest + latest) / 2 : 0;
}

static void refuse_without_data_rate(struct reader *reader, const struct node *can)
{
    for (const char *const *key = WORDS("data_sample_point", "loop_delay", "max_length"); *key != NULL;
         key++) {
        if (node_get(can, *key) != NULL) {
            reader_fail(reader, node_get(can, *key),
                        "\"%s\" is for a CAN FD node; add \"data_bitrate\", or remove it", *key);
        }
    }
}

void fd_keys_read(struct reader *reader, const struct node *can, struct target *target)
{
    const struct node *rate = read_optional(reader, can, "data_bitrate");
    const struct node *reaction = read_optional(reader, can, "fd_frames");
    (void)read_choice(reader, reaction, "reaction", WORDS("destroys", "tolerates"));
    if (rate == NULL) {
        refuse_without_data_rate(reader, can);
    } else if (reaction != NULL) {
        reader_fail(reader, reaction, "\"fd_frames\" is for a classic node; remove it, or \"data_bitrate\"");
    }
    target->data_bitrate =
        read_value(reader, rate, UNIT_BITRATE, target->bitrate, FASTEST_TESTED_DATA_BITRATE, 0);
    target->data_sample_point = sample_points_read(reader, read_optional(reader, can, "data_sample_point"));
    target->loop_delay_ns = read_value(reader, read_optional(reader, can, "loop_delay"), UNIT_TIME, 1, 2000,
                                       LONGEST_LOOP_DELAY_NS);
    const struct node *longest = read_optional(reader, can, "max_length");
    target->max_length = length_read(reader, longest, FRAME_FD, FD_MAX_BYTES);
    if (target->max_length < CLASSIC_MAX_BYTES) {
        reader_fail(reader, longest, "every CAN FD node takes 8 bytes; give 8 or more");
    }
}

struct message_format format_read(struct reader *reader, const struct node *map, uint8_t usual)
{
    const struct node *fd = read_optional(reader, map, "fd");
    const struct node *brs = read_optional(reader, map, "brs");
    const bool asks_fast = read_flag(reader, brs, false);
    const bool is_fd = read_flag(reader, fd, asks_fast || (usual & FRAME_FD));
    const bool is_fast = brs != NULL ? asks_fast : is_fd && (usual & FRAME_FAST_DATA);
    if (is_fast && !is_fd) {
        reader_fail(reader, brs, "only a CAN FD frame has a rate switch; remove this, or \"fd: false\"");
    }
    return (struct message_format){
        .flags = (uint8_t)((is_fd ? FRAME_FD : 0) | (is_fast ? FRAME_FAST_DATA : 0)),
        .stated = (uint8_t)((fd != NULL || asks_fast ? FRAME_FD : 0) | (brs != NULL ? FRAME_FAST_DATA : 0))};
}

struct message_format format_read_entry(struct reader *reader, const struct node *map, struct target *target)
{
    const struct message_format format = format_read(reader, map, target_usual_format(target));
    if ((format.flags & FRAME_FD) && !target_is_fd(target)) {
        reader_fail(reader, map, "this is a CAN FD message; add \"data_bitrate\" under \"can\"");
    }
    target->has_slow_fd_frames |= format.flags == FRAME_FD;
    return format;
}

uint8_t length_read(struct reader *reader, const struct node *node, uint8_t flags, uint8_t fallback)
{
    const uint32_t bytes = read_integer(reader, node, 0, format_max_bytes(flags), fallback);
    struct frame frame = {.flags = flags};
    frame_set_bytes(&frame, bytes);
    if (frame_bytes(&frame) != bytes) {
        reader_fail(reader, node, "above 8 bytes a CAN FD frame has 12, 16, 20, 24, 32, 48 or 64; write %u",
                    frame_bytes(&frame));
    }
    return (uint8_t)bytes;
}

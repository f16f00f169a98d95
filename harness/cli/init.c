/* canrig init */
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "config/document_write.h"
#include "doctor/discover.h"

static const char usage[] =
    "Usage: canrig init --rig FILE --board NAME [--image FILE] > my-node.yaml\n"
    "       canrig init --rig FILE --draft FILE [--image FILE] > my-node.yaml\n"
    "Watches a running board and prints a target file for it. With --image it flashes that first.\n"
    "A draft is a target file with what watching cannot tell: the board, protected flash, a load address,\n"
    "start-up frames and keep-alives, and the bit rate at which to send those.\n"
    "Exit status: 0 done; 2 bad arguments or files; 3 the rig failed or the board was not heard.\n";

static const char left_to_you[] =
    "Watching cannot tell these. Each one that you fill in enables more tests.\n"
    "answers:\n"
    "  - {to: 0x601, with: 0x581, echo: true, within: 5ms}\n"
    "receives:\n"
    "  - {id: 0x200, lossless: true}\n"
    "recovery: {within: 100ms}\n"
    "symbols: {alive: loop_count, received: rx_count, lost: rx_lost}";

struct init_options {
    const char *rig, *board, *image, *draft;
};

/* The target file may be saved anywhere, so a file is named from the root. */
static const char *path_from_root(struct arena *arena, const char *path)
{
    char resolved[PATH_MAX];
    return realpath(path, resolved) != NULL ? arena_text(arena, resolved) : path;
}

static const struct node *path_node(struct arena *arena, const char *path)
{
    return node_text(arena, path_from_root(arena, path));
}

static bool board_is_path(const char *board)
{
    return strpbrk(board, "/.") != NULL;
}

static void add_unless_empty(struct arena *arena, struct node *file, const char *key, const struct node *list)
{
    if (list->count > 0) {
        node_add(arena, file, key, list);
    }
}

static void add_timing(struct arena *arena, struct node *file, const struct discovery *found)
{
    struct node *can = node_block(arena, NODE_MAP);
    node_add(arena, file, "can", can);
    node_add(arena, can, "bitrate", node_format(arena, "%.9gk", found->bitrate / 1e3));
    if (!found->has_timing) {
        node_comment(arena, can, "sample_point: {min: 85%%, max: 90%%} # needs a probe");
        return;
    }
    const double percent = 100 * timing_sample_point(&found->timing);
    node_add(arena, can, "sample_point",
             node_format(arena, "{min: %.0f%%, max: %.0f%%}", fmax(10, floor(percent - 1)),
                         fmin(100, ceil(percent + 1))));
    node_remark(arena, can, "the registers give %.1f %%", percent);
    node_add(arena, can, "sjw", node_format(arena, "%" PRIu32, found->timing.sjw));
}

static void add_frames(struct arena *arena, struct node *file, const struct discovery *found)
{
    struct node *sends = node_block(arena, NODE_LIST);
    node_comment(arena, file, "Seen in %s. Add \"jitter: 100us\" to the first to have its timing checked.",
                 unit_format((double)found->watched_ns, UNIT_TIME).text);
    node_add(arena, file, "sends", sends);
    for (size_t i = 0; i < found->frame_count; i++) {
        const struct surveyed_frame *frame = &found->frames[i];
        const char *id = arena_format(arena, "0x%0*" PRIX32, frame->id & FRAME_EXTENDED ? 8 : 3,
                                      frame->id & FRAME_EXTENDED_MASK);
        if (frame->period_ns == 0) {
            node_comment(arena, sends, "%s came %" PRIu32 " times, at no steady period", id, frame->count);
            continue;
        }
        struct node *entry = node_format(arena, "{id: %s, every: %s}", id,
                                         unit_format((double)frame->period_ns, UNIT_TIME).text);
        if (frame->counter_byte >= 0) {
            node_add(arena, entry, "counter", node_format(arena, "{byte: %" PRId32 "}", frame->counter_byte));
        }
        node_add(arena, sends, NULL, entry);
    }
}

static void add_flash_layout(struct arena *arena, struct node *file, const struct target *draft)
{
    if (draft->load_address != draft->board.flash_address) {
        node_add(arena, file, "load_address", node_format(arena, "0x%08" PRIX32, draft->load_address));
    }
    struct node *preload = node_block(arena, NODE_LIST);
    for (size_t i = 0; i < draft->preload_count; i++) {
        node_add(arena, preload, NULL, path_node(arena, draft->preload[i].path));
    }
    add_unless_empty(arena, file, "preload", preload);
    struct node *ranges = node_block(arena, NODE_LIST);
    for (size_t i = 0; i < draft->protected_count; i++) {
        node_add(arena, ranges, NULL,
                 node_format(arena, "{from: 0x%08" PRIX32 ", to: 0x%08" PRIX32 "}",
                             draft->protected_flash[i].first, draft->protected_flash[i].last));
    }
    add_unless_empty(arena, file, "protected_flash", ranges);
}

static void add_keep_alives(struct arena *arena, struct node *file, const struct target *draft)
{
    if (node_get(draft->document, "boot_time") != NULL) {
        node_add(arena, file, "boot_time", node_format(arena, "%.9gms", (double)draft->boot_time_ns / 1e6));
    }
    struct node *frames = node_block(arena, NODE_LIST);
    for (size_t i = 0; i < draft->startup_frame_count; i++) {
        node_add(arena, frames, NULL,
                 node_format(arena, "\"%s\"", frame_format(&draft->startup_frames[i]).text));
    }
    add_unless_empty(arena, file, "startup_frames", frames);
    struct node *keep_alives = node_block(arena, NODE_LIST);
    for (size_t i = 0; i < draft->keep_alive_count; i++) {
        const struct keep_alive *keep_alive = &draft->keep_alives[i];
        node_add(arena, keep_alives, NULL,
                 node_format(arena, "{frame: \"%s\", every: %.9gms, timeout: %.9gms}",
                             frame_format(&keep_alive->frame).text, (double)keep_alive->every_ns / 1e6,
                             (double)keep_alive->timeout_ns / 1e6));
    }
    add_unless_empty(arena, file, "keep_alives", keep_alives);
}

static const struct node *target_file(struct reader *reader, const struct target *draft,
                                      const struct discovery *found)
{
    struct arena *arena = reader->arena;
    struct node *file = node_block(arena, NODE_MAP);
    node_comment(arena, file,
                 "Written by \"canrig init\". It says what the board did, right or wrong: check it against "
                 "your design.");
    node_add(arena, file, "format", node_word(arena, "1"));
    const struct node *board = node_get(draft->document, "board");
    node_add(arena, file, "board",
             board_is_path(board->text) ? path_node(arena, read_path(reader, board))
                                        : node_text(arena, board->text));
    if (found->crystal_hz > 0) {
        node_add(arena, file, "crystal", node_format(arena, "%.9gMHz", found->crystal_hz / 1e6));
        node_remark(arena, file, "the one that makes the registers agree with the wire");
    }
    if (draft->image.path != NULL) {
        node_add(arena, file, "image", path_node(arena, draft->image.path));
    }
    add_flash_layout(arena, file, draft);
    add_keep_alives(arena, file, draft);
    add_timing(arena, file, found);
    add_frames(arena, file, found);
    if (found->retransmits) {
        node_add(arena, file, "retransmits", node_word(arena, "true"));
        node_remark(arena, file, "it repeated a frame that got no ACK");
    } else {
        node_comment(arena, file, "retransmits: false # no frame was repeated; is single shot intended?");
    }
    node_blank_line(arena, file);
    node_comment(arena, file, "%s", left_to_you);
    return file;
}

static const struct node *load_draft(struct arena *arena, const struct init_options *options,
                                     struct error *error)
{
    if (options->draft != NULL) {
        return named_load(arena, NAMED_TARGET, options->draft, error);
    }
    struct node *board = node_format(arena, "\"\"");
    board->text = board_is_path(options->board) ? path_from_root(arena, options->board) : options->board;
    board->file = "--board";
    struct node *draft = node_format(arena, "{format: 1, can: {bitrate: 500k}}");
    draft->file = board->file;
    node_add(arena, draft, "board", board);
    return draft;
}

static enum exit_status init_with(struct arena *arena, const struct init_options *options)
{
    struct error error;
    struct reader reader = {.arena = arena, .error = &error};
    struct rig_file rig;
    struct target draft;
    rig_file_read(&reader, named_load(arena, NAMED_RIG, options->rig, &error), &rig);
    if (!reader.failed) {
        target_read(&reader, load_draft(arena, options, &error), options->image, &draft);
    }
    if (reader.failed || !check_can_flash(&rig, options->rig, &draft,
                                          rig.bench_command == NULL ? options->image : NULL, &error)) {
        return refuse("%s", error.text);
    }
    struct discovery found;
    if (!discover(arena, &rig, &draft, catch_signals(), &found, &error)) {
        (void)refuse("canrig init: %s", error.text);
        return EXIT_RIG_FAILED;
    }
    document_write(stdout, target_file(&reader, &draft, &found));
    if (fflush(stdout) != 0 || ferror(stdout)) {
        (void)refuse("canrig init: cannot write the target file; check the free space");
        return EXIT_RIG_FAILED;
    }
    return EXIT_PASSED;
}

enum exit_status command_init(int argc, char **argv)
{
    static const struct option options[] = {
        {"rig", required_argument, NULL, 'r'},   {"board", required_argument, NULL, 'b'},
        {"image", required_argument, NULL, 'i'}, {"draft", required_argument, NULL, 'd'},
        {"help", no_argument, NULL, 'h'},        {NULL, 0, NULL, 0}};
    struct init_options chosen = {NULL, NULL, NULL, NULL};
    for (int code = 0; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            (void)fputs(usage, stdout);
            return EXIT_PASSED;
        }
        if (code == '?' || code == ':') {
            return refuse_option(code, argv, options);
        }
        *(code == 'r'   ? &chosen.rig
          : code == 'b' ? &chosen.board
          : code == 'd' ? &chosen.draft
                        : &chosen.image) = optarg;
    }
    if (chosen.rig == NULL || (chosen.board == NULL) == (chosen.draft == NULL) || optind < argc) {
        return refuse("canrig init: give --rig and --board (or --draft), and no other argument but --image; "
                      "see \"canrig "
                      "init --help\"");
    }
    struct arena arena = {NULL};
    const enum exit_status status = init_with(&arena, &chosen);
    arena_release(&arena);
    return status;
}

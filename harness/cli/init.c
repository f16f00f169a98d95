/* canrig init */
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "doctor/discover.h"

static const char usage[] =
    "Usage: canrig init --rig FILE --board NAME [--image FILE] > my-node.yaml\n"
    "       canrig init --rig FILE --draft FILE [--image FILE] > my-node.yaml\n"
    "Watches a running board and prints a target file for it. With --image it flashes that first.\n"
    "A draft is a target file with what watching cannot tell: the board, protected flash, a load address,\n"
    "start-up frames and keep-alives, and the bit rate at which to send those.\n"
    "Exit status: 0 done; 2 bad arguments or files; 3 the rig failed or the board was not heard.\n";

static const char left_to_you[] =
    "\n# Watching cannot tell these. Each one that you fill in enables more tests.\n"
    "# answers:\n"
    "#   - {to: 0x601, with: 0x581, echo: true, within: 5ms}\n"
    "# receives:\n"
    "#   - {id: 0x200, lossless: true}\n"
    "# recovery: {within: 100ms}\n"
    "# symbols: {alive: loop_count, received: rx_count, lost: rx_lost}\n";

struct init_options {
    const char *rig, *board, *image, *draft;
};

/* The target file may be saved anywhere, so a file is named from the root. */
static const char *quoted_path(struct arena *arena, const char *text, bool is_path)
{
    char resolved[PATH_MAX];
    text = is_path && realpath(text, resolved) != NULL ? resolved : text;
    char *quoted = arena_array(arena, 4 * strlen(text) + 3, 1);
    char *end = quoted;
    *end++ = '"';
    for (const unsigned char *at = (const unsigned char *)text; *at != '\0'; at++) {
        const bool is_plain = *at >= ' ' && *at != '"' && *at != '\\' && *at != 0x7F;
        end += snprintf(end, sizeof "\\x00", is_plain ? "%c" : "\\x%02X", *at);
    }
    *end = '"';
    return quoted;
}

static void print_timing(const struct discovery *found)
{
    (void)printf("can:\n  bitrate: %.9gk\n", found->bitrate / 1e3);
    if (!found->has_timing) {
        (void)puts("  # sample_point: {min: 85%, max: 90%} # needs a probe");
        return;
    }
    const double percent = 100 * timing_sample_point(&found->timing);
    (void)printf("  sample_point: {min: %.0f%%, max: %.0f%%} # the registers give %.1f %%\n  sjw: %" PRIu32
                 "\n",
                 fmax(10, floor(percent - 1)), fmin(100, ceil(percent + 1)), percent, found->timing.sjw);
}

static void print_frames(const struct discovery *found)
{
    const bool any_periodic = found->frame_count > 0 && found->frames[0].period_ns > 0;
    (void)printf("# Seen in %s. Add \"jitter: 100us\" to the first to have its timing checked.\nsends:%s\n",
                 unit_format((double)found->watched_ns, UNIT_TIME).text, any_periodic ? "" : " []");
    for (size_t i = 0; i < found->frame_count; i++) {
        const struct surveyed_frame *frame = &found->frames[i];
        const int digits = frame->id & FRAME_EXTENDED ? 8 : 3;
        const uint32_t id = frame->id & FRAME_EXTENDED_MASK;
        if (frame->period_ns == 0) {
            (void)printf("  # 0x%0*" PRIX32 " came %" PRIu32 " times, at no steady period\n", digits, id,
                         frame->count);
            continue;
        }
        (void)printf("  - {id: 0x%0*" PRIX32 ", every: %s", digits, id,
                     unit_format((double)frame->period_ns, UNIT_TIME).text);
        if (frame->counter_byte >= 0) {
            (void)printf(", counter: {byte: %" PRId32 "}", frame->counter_byte);
        }
        (void)puts("}");
    }
}

static void print_flash_layout(struct arena *arena, const struct target *draft)
{
    if (draft->load_address != draft->board.flash_address) {
        (void)printf("load_address: 0x%08" PRIX32 "\n", draft->load_address);
    }
    for (size_t i = 0; i < draft->preload_count; i++) {
        (void)printf("%s  - %s\n", i == 0 ? "preload:\n" : "",
                     quoted_path(arena, draft->preload[i].path, true));
    }
    for (size_t i = 0; i < draft->protected_count; i++) {
        (void)printf("%s  - {from: 0x%08" PRIX32 ", to: 0x%08" PRIX32 "}\n",
                     i == 0 ? "protected_flash:\n" : "", draft->protected_flash[i].first,
                     draft->protected_flash[i].last);
    }
}

static void print_keep_alives(const struct target *draft)
{
    if (node_get(draft->document, "boot_time") != NULL) {
        (void)printf("boot_time: %.9gms\n", (double)draft->boot_time_ns / 1e6);
    }
    for (size_t i = 0; i < draft->startup_frame_count; i++) {
        (void)printf("%s  - \"%s\"\n", i == 0 ? "startup_frames:\n" : "",
                     frame_format(&draft->startup_frames[i]).text);
    }
    for (size_t i = 0; i < draft->keep_alive_count; i++) {
        const struct keep_alive *keep_alive = &draft->keep_alives[i];
        (void)printf("%s  - {frame: \"%s\", every: %.9gms, timeout: %.9gms}\n",
                     i == 0 ? "keep_alives:\n" : "", frame_format(&keep_alive->frame).text,
                     (double)keep_alive->every_ns / 1e6, (double)keep_alive->timeout_ns / 1e6);
    }
}

static void print_target(struct arena *arena, const struct target *draft, const char *board,
                         const struct discovery *found)
{
    (void)printf("# Written by \"canrig init\". It says what the board did, right or wrong: check it against "
                 "your design.\n"
                 "format: 1\nboard: %s\n",
                 board);
    if (found->crystal_hz > 0) {
        (void)printf("crystal: %.9gMHz # the one that makes the registers agree with the wire\n",
                     found->crystal_hz / 1e6);
    }
    if (draft->image.path != NULL) {
        (void)printf("image: %s\n", quoted_path(arena, draft->image.path, true));
    }
    print_flash_layout(arena, draft);
    print_keep_alives(draft);
    print_timing(found);
    print_frames(found);
    (void)puts(found->retransmits ? "retransmits: true # it repeated a frame that got no ACK"
                                  : "# retransmits: false # no frame was repeated; is single shot intended?");
    (void)fputs(left_to_you, stdout);
}

static const struct node *load_draft(struct arena *arena, const struct init_options *options,
                                     struct error *error)
{
    if (options->draft != NULL) {
        return named_load(arena, NAMED_TARGET, options->draft, error);
    }
    const char *text =
        arena_format(arena, "{format: 1, board: %s, can: {bitrate: 500k}}",
                     quoted_path(arena, options->board, strpbrk(options->board, "/.") != NULL));
    return document_parse(arena, "--board", text, strlen(text), error);
}

static const char *quoted_board(struct reader *reader, const struct target *draft)
{
    const struct node *board = node_get(draft->document, "board");
    const bool is_path = strpbrk(board->text, "/.") != NULL;
    return quoted_path(reader->arena, is_path ? read_path(reader, board) : board->text, is_path);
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
    print_target(arena, &draft, quoted_board(&reader, &draft), &found);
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

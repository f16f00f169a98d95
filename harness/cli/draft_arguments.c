#include "cli/draft_arguments.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "cli/names.h"
#include "config/nodes.h"

#define SIMULATED_CRYSTAL "8MHz"

/* The target file may be saved anywhere, so a file is named from the root. */
static const char *path_from_root(struct arena *arena, const char *path)
{
    char resolved[PATH_MAX];
    return realpath(path, resolved) != NULL ? arena_text(arena, resolved) : path;
}

static bool name_is_path(const char *name)
{
    return strpbrk(name, "/.") != NULL;
}

/* A message about the value names the option. */
static const struct node *option_node(struct arena *arena, const char *option, const char *text, bool quoted)
{
    struct node *node = node_create(arena, NODE_SCALAR);
    node->file = option;
    node->text = text;
    node->quoted = quoted;
    return node;
}

static const struct node *with_board(struct arena *arena, const struct node *root, const char *name)
{
    const char *board = name_is_path(name) ? path_from_root(arena, name) : name;
    return node_with_in_place(arena, root, "board", option_node(arena, "--board", board, true));
}

const struct node *draft_of_board(struct arena *arena, const char *board)
{
    return with_board(arena, node_format(arena, "{format: 1, can: {bitrate: 500k}}"), board);
}

static const struct node *with_database(struct arena *arena, const struct node *root,
                                        const struct draft_options *options)
{
    const struct node *map = node_get(root, "dbc");
    if (map != NULL && map->kind != NODE_MAP) {
        return root;
    }
    if (options->dbc != NULL) {
        map = node_with_in_place(arena, map, "file", option_node(arena, "--dbc", options->dbc, true));
    }
    if (options->node != NULL) {
        map = node_with_in_place(arena, map, "node", option_node(arena, "--node", options->node, true));
    }
    return map != NULL ? node_with_in_place(arena, root, "dbc", map) : root;
}

static const struct node *with_options(struct arena *arena, const struct node *root,
                                       const struct draft_options *options, const struct rig_file *rig,
                                       struct draft *draft)
{
    if (options->board != NULL) {
        root = with_board(arena, root, options->board);
    }
    draft->has_rigs_crystal =
        rig->bench_command != NULL && options->crystal == NULL && node_get(root, "crystal") == NULL;
    if (options->crystal != NULL || draft->has_rigs_crystal) {
        const char *crystal = options->crystal != NULL ? options->crystal : SIMULATED_CRYSTAL;
        root = node_with_in_place(arena, root, "crystal", option_node(arena, "--crystal", crystal, false));
    }
    const struct node *can = node_get(root, "can");
    draft->declares_bitrate = node_get(can, "bitrate") != NULL;
    if (!draft->declares_bitrate && (can == NULL || can->kind == NODE_MAP)) {
        root = node_with_in_place(arena, root, "can",
                                  node_with_in_place(arena, can, "bitrate", node_word(arena, "500k")));
    }
    return root;
}

static const struct node *with_path(struct arena *arena, const struct node *root, const char *key,
                                    const char *path)
{
    return path != NULL ? node_with(arena, root, key, node_text(arena, path_from_root(arena, path))) : root;
}

static const struct node *with_whole_paths(struct reader *reader, const struct node *root,
                                           const struct target *target)
{
    struct arena *arena = reader->arena;
    const struct node *board = node_get(root, "board");
    root = with_path(arena, root, "board", name_is_path(board->text) ? read_path(reader, board) : NULL);
    const struct node *can = node_get(root, "can");
    const struct node *controller = node_get(can, "controller");
    if (controller != NULL && name_is_path(controller->text)) {
        root =
            node_with(arena, root, "can", with_path(arena, can, "controller", read_path(reader, controller)));
    }
    root = with_path(arena, root, "image", target->image.path);
    root = with_path(arena, root, "elf", read_path(reader, node_get(root, "elf")));
    if (target->dbc != NULL) {
        root =
            node_with(arena, root, "dbc", with_path(arena, node_get(root, "dbc"), "file", target->dbc->path));
    }
    struct node *preload = node_block(arena, NODE_LIST);
    for (size_t i = 0; i < target->preload_count; i++) {
        node_add(arena, preload, NULL, node_text(arena, path_from_root(arena, target->preload[i].path)));
    }
    return node_with(arena, root, "preload", preload->count > 0 ? preload : NULL);
}

/* The rig file may give the bench a program of its own. */
static bool lacks_firmware(const struct rig_file *rig, const struct target *target)
{
    bool lacks = rig->bench_command != NULL && target->image.path == NULL && target->preload_count == 0;
    for (size_t i = 0; lacks && rig->bench_command[i] != NULL; i++) {
        lacks = strncmp(rig->bench_command[i], "--program", strlen("--program")) != 0;
    }
    return lacks;
}

void draft_load(struct reader *reader, const struct draft_options *options, const struct rig_file *rig,
                struct draft *draft)
{
    struct arena *arena = reader->arena;
    if (reader->failed) {
        return;
    }
    const struct node *root = options->file != NULL
                                  ? named_load(arena, NAMED_TARGET, options->file, reader->error)
                                  : node_format(arena, "{format: 1}");
    if (root != NULL && root->kind == NODE_MAP) {
        root = with_database(arena, with_options(arena, root, options, rig, draft), options);
    }
    target_read(reader, root, options->image, &draft->target);
    if (!reader->failed && lacks_firmware(rig, &draft->target)) {
        reader->failed = true;
        error_set(reader->error, "this rig's board starts blank; give its firmware with --image");
    }
    if (!reader->failed) {
        draft->document = with_whole_paths(reader, root, &draft->target);
    }
}

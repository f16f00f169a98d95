#include "report/dbc_text.h"

#include <stdio.h>
#include <stdlib.h>

#include "dbc/names.h"

enum {
    MOST_NAMED = 5
};

/* What the user has chosen needs no word. */
static const char *const reasons[DBC_USE_COUNT] = {
    [DBC_USE_FD] = "CAN FD",
    [DBC_USE_TRANSPORT] = "longer than a frame",
    [DBC_USE_NO_ADDRESS] = "the J1939 source address is left open",
    [DBC_USE_NO_CYCLE] = "not cyclic",
    [DBC_USE_SLOW] = "a cycle time above 60 s",
    [DBC_USE_ALSO_ON_EVENT] = "also sent on events",
    [DBC_USE_SERVICE] = "diagnostics or network management",
    [DBC_USE_PAST_LIMIT] = "past the limit of 1024",
};

struct group {
    size_t count;
    const char *names;
};

static struct group group_of(struct arena *arena, const struct dbc_node *node, enum message_list list,
                             enum dbc_use use)
{
    struct group group = {0, ""};
    for (size_t i = 0; i < node->entry_count; i++) {
        const struct dbc_entry *entry = &node->entries[i];
        if (entry->list == list && entry->use == use && ++group.count <= MOST_NAMED) {
            group.names = arena_format(arena, "%s%s%s", group.names, group.count > 1 ? ", " : "",
                                       dbc_label_id(entry->id, entry->message->name).text);
        }
    }
    if (group.count > MOST_NAMED) {
        group.names = arena_format(arena, "%s and %zu more", group.names, group.count - MOST_NAMED);
    }
    return group;
}

const char *dbc_sending_sentence(struct arena *arena, const struct dbc_node *node)
{
    const struct group received = group_of(arena, node, LIST_RECEIVES, DBC_USE_TAKEN);
    if (received.count == 0) {
        return NULL;
    }
    return arena_format(arena,
                        "tests send %s to the board, with the database's start values; put any that it must "
                        "not get under \"dbc.except\"",
                        received.names);
}

const char **dbc_sentences(struct arena *arena, const struct dbc_node *node)
{
    const char **sentences = arena_array(arena, (size_t)LIST_COUNT * DBC_USE_COUNT, sizeof *sentences);
    size_t count = 0;
    if (node->name == NULL) {
        return sentences;
    }
    if (node->entry_count == 0) {
        sentences[count++] =
            arena_format(arena, "the database has no message that %s sends or receives", node->name);
        return sentences;
    }
    sentences[count] = dbc_sending_sentence(arena, node);
    count += sentences[count] != NULL;
    for (enum message_list list = 0; list < LIST_COUNT; list++) {
        for (enum dbc_use use = 0; use < DBC_USE_COUNT; use++) {
            const struct group group = group_of(arena, node, list, use);
            if (group.count > 0 && reasons[use] != NULL) {
                sentences[count++] = arena_format(arena, "not taken from the database for \"%s\" (%s): %s",
                                                  message_list_names[list], reasons[use], group.names);
            }
        }
    }
    return sentences;
}

static void write_flaws(FILE *out, const struct dbc *dbc, const struct dbc_message *message)
{
    const struct dbc_message *counting = dbc_find(dbc, message->id);
    if (counting != message) {
        (void)fprintf(out, "  %s is replaced by the later %s\n",
                      dbc_label_id(message->id, message->name).text, counting->name);
    }
    for (size_t i = 0; i < message->signal_count; i++) {
        if (message->signals[i].flaw != NULL) {
            (void)fprintf(out, "  %s.%s cannot be decoded, as %s\n", message->name, message->signals[i].name,
                          message->signals[i].flaw);
        }
    }
}

static void write_summary(FILE *out, const struct dbc *dbc)
{
    size_t cyclic = 0;
    size_t signals = 0;
    for (size_t i = 0; i < dbc->message_count; i++) {
        cyclic += dbc->messages[i].cycle_ns > 0;
        signals += dbc->messages[i].signal_count;
    }
    (void)fprintf(out, "  messages: %zu, of which cyclic: %zu; signals: %zu\n  nodes:", dbc->message_count,
                  cyclic, signals);
    for (size_t i = 0; i < dbc->node_count; i++) {
        (void)fprintf(out, " %s", dbc->nodes[i]);
    }
    (void)fputs(dbc->node_count > 0 ? "\n" : " none\n", out);
    if (dbc->left_out_count > 0) {
        (void)fprintf(out, "  messages left out, as their number is no CAN identifier: %zu\n",
                      dbc->left_out_count);
    }
    for (size_t i = 0; i < dbc->message_count; i++) {
        write_flaws(out, dbc, &dbc->messages[i]);
    }
}

const char *dbc_summary(struct arena *arena, const struct dbc *dbc)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (out == NULL) {
        abort();
    }
    write_summary(out, dbc);
    (void)fclose(out);
    const char *kept = arena_text(arena, text);
    free(text);
    return kept;
}

#include "config/nodes.h"

#include "can/frame.h"

#include <stdlib.h>
#include <string.h>

#define MADE_FILE "(generated)"

struct node *node_create(struct arena *arena, enum node_kind kind)
{
    struct node *node = arena_array(arena, 1, sizeof *node);
    *node = (struct node){.kind = kind, .file = MADE_FILE, .line = 1, .column = 1, .text = ""};
    return node;
}

struct node *node_block(struct arena *arena, enum node_kind kind)
{
    struct node *node = node_create(arena, kind);
    node->is_block = true;
    return node;
}

struct node *node_create_at(struct arena *arena, enum node_kind kind, const struct node *place)
{
    struct node *node = node_create(arena, kind);
    node->file = place->file;
    node->line = place->line;
    node->column = place->column;
    return node;
}

static const struct node *scalar(struct arena *arena, const char *text, bool quoted)
{
    struct node *node = node_create(arena, NODE_SCALAR);
    node->text = text;
    node->quoted = quoted;
    return node;
}

const struct node *node_word(struct arena *arena, const char *text)
{
    return scalar(arena, text, false);
}

const struct node *node_text(struct arena *arena, const char *text)
{
    return scalar(arena, text, true);
}

const struct node *node_time(struct arena *arena, int64_t time_ns)
{
    const int64_t time_us = (time_ns + MICROSECOND_NS / 2) / MICROSECOND_NS;
    return node_word(arena, arena_format(arena, "%.10gms", (double)time_us / 1e3));
}

struct node *node_format(struct arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *text = arena_vformat(arena, format, arguments);
    va_end(arguments);
    struct error error;
    const struct node *parsed = document_parse(arena, MADE_FILE, text, strlen(text), &error);
    if (parsed == NULL) {
        abort();
    }
    struct node *node = node_create(arena, parsed->kind);
    *node = *parsed;
    return node;
}

void node_add(struct arena *arena, struct node *parent, const char *key, const struct node *value)
{
    parent->entries = arena_grow(arena, parent->entries, parent->count, sizeof *parent->entries);
    parent->entries[parent->count++] = (struct entry){key != NULL ? node_word(arena, key) : NULL, value};
}

static void add_note(struct arena *arena, struct node *parent, struct note note)
{
    parent->notes = arena_grow(arena, parent->notes, parent->note_count, sizeof note);
    size_t place = parent->note_count++;
    for (; place > 0 && parent->notes[place - 1].entry > note.entry; place--) {
        parent->notes[place] = parent->notes[place - 1];
    }
    parent->notes[place] = note;
}

void node_comment(struct arena *arena, struct node *parent, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_note(arena, parent,
             (struct note){NOTE_COMMENT, parent->count, arena_vformat(arena, format, arguments)});
    va_end(arguments);
}

void node_blank_line(struct arena *arena, struct node *parent)
{
    add_note(arena, parent, (struct note){NOTE_BLANK_LINE, parent->count, ""});
}

void node_remark(struct arena *arena, struct node *parent, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_note(arena, parent,
             (struct note){NOTE_REMARK, parent->count - 1, arena_vformat(arena, format, arguments)});
    va_end(arguments);
}

const struct node *node_identifier(struct arena *arena, uint32_t id)
{
    return node_word(arena,
                     arena_format(arena, "0x%0*X", id & FRAME_EXTENDED ? 8 : 3, id & FRAME_EXTENDED_MASK));
}

const struct node *node_pair(struct arena *arena, const char *key, const struct node *value)
{
    return node_with(arena, NULL, key, value);
}

static const struct node *fill_copy(struct arena *arena, struct node *copy, const struct node *map,
                                    const char *key, const struct node *value, bool keeps_places)
{
    for (size_t i = 0; map != NULL && i < map->count; i++) {
        const struct entry entry = map->entries[i];
        const struct node *kept = strcmp(entry.key->text, key) == 0 ? value : entry.value;
        if (kept == NULL) {
            continue;
        }
        node_add(arena, copy, entry.key->text, kept);
        if (keeps_places) {
            copy->entries[copy->count - 1].key = entry.key;
        }
    }
    if (value != NULL && node_get(map, key) == NULL) {
        node_add(arena, copy, key, value);
    }
    return copy;
}

const struct node *node_with(struct arena *arena, const struct node *map, const char *key,
                             const struct node *value)
{
    return fill_copy(arena, node_create(arena, NODE_MAP), map, key, value, false);
}

const struct node *node_with_in_place(struct arena *arena, const struct node *map, const char *key,
                                      const struct node *value)
{
    struct node *copy = map != NULL ? node_create_at(arena, NODE_MAP, map) : node_create(arena, NODE_MAP);
    return fill_copy(arena, copy, map, key, value, true);
}

bool node_equal(const struct node *a, const struct node *b)
{
    if (a == b || a == NULL || b == NULL) {
        return a == b;
    }
    bool same =
        a->kind == b->kind && a->count == b->count && a->quoted == b->quoted && strcmp(a->text, b->text) == 0;
    for (size_t i = 0; same && i < a->count; i++) {
        same = node_equal(a->entries[i].key, b->entries[i].key) &&
               node_equal(a->entries[i].value, b->entries[i].value);
    }
    return same;
}

#include "field/shrink/nodes.h"

#include <ctype.h>
#include <string.h>

#include "base/text.h"
#include "field/repro/steps.h"

enum {
    LINE_WIDTH = 104
};

struct node *node_create(struct arena *arena, enum node_kind kind)
{
    struct node *node = arena_array(arena, 1, sizeof *node);
    *node = (struct node){.kind = kind, .file = "(shrunk test)", .line = 1, .column = 1, .text = ""};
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

void node_add(struct arena *arena, struct node *parent, const char *key, const struct node *value)
{
    parent->entries = arena_grow(arena, parent->entries, parent->count, sizeof *parent->entries);
    parent->entries[parent->count++] = (struct entry){key != NULL ? node_word(arena, key) : NULL, value};
}

const struct node *node_pair(struct arena *arena, const char *key, const struct node *value)
{
    return node_with(arena, NULL, key, value);
}

const struct node *node_with(struct arena *arena, const struct node *map, const char *key,
                             const struct node *value)
{
    struct node *copy = node_create(arena, NODE_MAP);
    for (size_t i = 0; map != NULL && i < map->count; i++) {
        const struct entry entry = map->entries[i];
        const struct node *kept = strcmp(entry.key->text, key) == 0 ? value : entry.value;
        if (kept != NULL) {
            node_add(arena, copy, entry.key->text, kept);
        }
    }
    if (value != NULL && node_get(map, key) == NULL) {
        node_add(arena, copy, key, value);
    }
    return copy;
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

/* Quotes only stop a value from being a reference, so any other may get them. */
static void write_scalar(FILE *out, const struct node *node)
{
    const char *text = node->text;
    bool is_plain = !node->quoted && (isalnum((unsigned char)text[0]) || text[0] == '$');
    for (size_t i = 1; is_plain && text[0] != '$' && text[i] != '\0'; i++) {
        is_plain = isalnum((unsigned char)text[i]) || strchr(" ._-+%/", text[i]) != NULL;
    }
    if (is_plain) {
        (void)fputs(text, out);
    } else {
        yaml_write_text(out, text);
    }
}

static size_t width_of(const struct node *node)
{
    size_t width = strlen(node->text) + (node->kind != NODE_SCALAR || node->quoted ? 2 : 0);
    for (size_t i = 0; i < node->count && width <= LINE_WIDTH; i++) {
        const struct entry entry = node->entries[i];
        width += (entry.key != NULL ? width_of(entry.key) + 2 : 0) + width_of(entry.value) + 2;
    }
    return width;
}

static void write_flow(FILE *out, const struct node *node)
{
    if (node->kind == NODE_SCALAR) {
        write_scalar(out, node);
        return;
    }
    (void)fputc(node->kind == NODE_MAP ? '{' : '[', out);
    for (size_t i = 0; i < node->count; i++) {
        (void)fputs(i > 0 ? ", " : "", out);
        if (node->entries[i].key != NULL) {
            write_scalar(out, node->entries[i].key);
            (void)fputs(": ", out);
        }
        write_flow(out, node->entries[i].value);
    }
    (void)fputc(node->kind == NODE_MAP ? '}' : ']', out);
}

static void write_entries(FILE *out, const struct node *node, int indent, bool follows_dash);

static void write_value(FILE *out, const struct node *node, int indent, bool is_block)
{
    is_block = is_block || node_get(node, "steps") != NULL || width_of(node) + (size_t)indent > LINE_WIDTH;
    if (is_block && node->count > 0) {
        (void)fputc('\n', out);
        write_entries(out, node, indent + 2, false);
        return;
    }
    (void)fputc(' ', out);
    write_flow(out, node);
    (void)fputc('\n', out);
}

static void write_entries(FILE *out, const struct node *node, int indent, bool follows_dash)
{
    for (size_t i = 0; i < node->count; i++) {
        const struct entry entry = node->entries[i];
        (void)fprintf(out, "%*s", i == 0 && follows_dash ? 1 : indent, "");
        if (entry.key != NULL) {
            write_scalar(out, entry.key);
            (void)fputc(':', out);
            write_value(out, entry.value, indent, text_find(entry.key->text, WORDS("tests", "steps")) >= 0);
            continue;
        }
        (void)fputc('-', out);
        if (entry.value->kind == NODE_MAP && entry.value->count > 0) {
            write_entries(out, entry.value, indent + 2, true);
        } else {
            write_value(out, entry.value, indent, false);
        }
    }
}

void node_write(FILE *out, const struct node *map)
{
    write_entries(out, map, 0, false);
}

/*
 * libyaml writes no comments, and does not indent a list under its key. So its text is parsed again, which
 * tells the line on which each entry stands, and copied with both added.
 */
#include "config/document_write.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "base/files.h"
#include "base/text.h"

enum {
    LINE_WIDTH = 104,
    TOO_WIDE = LINE_WIDTH + 1,
    INDENT = 2
};

struct emission {
    struct arena *arena;
    yaml_emitter_t emitter;
    struct entry *anchored; /* values that have been written, and are an alias from now on */
    size_t anchored_count;
};

struct annotation {
    struct arena *arena;
    FILE *out;
    yaml_parser_t parser;
    yaml_event_t event;
    const char *rest; /* of the emitter's text */
    size_t copied_lines;
    size_t margin;      /* that the lists around the next line add to it */
    size_t latest_line; /* on which a node began, from 0 */
    const char *remark; /* for the next line that is copied */
};

/* libyaml fails here only when memory runs out, as the arena does. */
static void require(bool is_done)
{
    if (!is_done) {
        abort();
    }
}

static bool is_printable_ascii(char character)
{
    return character >= ' ' && character <= '~';
}

static void emit_scalar(struct emission *emission, const struct node *node)
{
    /* Of all styles, only double quotes keep a line break on one line. */
    bool is_quoted = node->quoted;
    for (const char *at = node->text; *at != '\0'; at++) {
        is_quoted = is_quoted || !is_printable_ascii(*at);
    }
    const yaml_scalar_style_t style = is_quoted ? YAML_DOUBLE_QUOTED_SCALAR_STYLE : YAML_PLAIN_SCALAR_STYLE;
    yaml_char_t *anchor = (yaml_char_t *)node->anchor;
    char *text = arena_text(emission->arena, node->text);
    yaml_event_t event;
    if (!yaml_scalar_event_initialize(&event, anchor, NULL, (yaml_char_t *)text, -1, true, true, style)) {
        text_make_printable(text);
        require(
            yaml_scalar_event_initialize(&event, anchor, NULL, (yaml_char_t *)text, -1, true, true, style));
    }
    require(yaml_emitter_emit(&emission->emitter, &event));
}

/* Counts no further than TOO_WIDE, which is also the width of what must not share a line. */
static size_t width_on_one_line(const struct node *node)
{
    if (node->is_block || node->note_count > 0 || node_get(node, "steps") != NULL) {
        return TOO_WIDE;
    }
    size_t width = strlen(node->text) + (node->kind != NODE_SCALAR || node->quoted ? 2 : 0);
    for (size_t i = 0; i < node->count && width < TOO_WIDE; i++) {
        const struct entry entry = node->entries[i];
        width += entry.key != NULL ? width_on_one_line(entry.key) + strlen(": ") : 0;
        width += width_on_one_line(entry.value) + strlen(", ");
    }
    return width;
}

/* A suite has a line for each step, and a step is a mapping of one key in a list. */
static bool entry_is_block(struct entry entry, size_t indent)
{
    const bool holds_steps = entry.key != NULL && strcmp(entry.key->text, "steps") == 0;
    const bool is_step = entry.key == NULL && entry.value->kind == NODE_MAP && entry.value->count == 1;
    return holds_steps || is_step || indent + width_on_one_line(entry.value) > LINE_WIDTH;
}

static bool emit_alias(struct emission *emission, const struct node *node)
{
    for (size_t i = 0; i < emission->anchored_count; i++) {
        if (emission->anchored[i].value == node) {
            yaml_event_t event;
            require(yaml_alias_event_initialize(&event, (yaml_char_t *)node->anchor) &&
                    yaml_emitter_emit(&emission->emitter, &event));
            return true;
        }
    }
    emission->anchored =
        arena_grow(emission->arena, emission->anchored, emission->anchored_count, sizeof *emission->anchored);
    emission->anchored[emission->anchored_count++] = (struct entry){NULL, node};
    return false;
}

static void emit_start(struct emission *emission, const struct node *node, bool is_block)
{
    yaml_char_t *anchor = (yaml_char_t *)node->anchor;
    yaml_event_t event;
    if (node->kind == NODE_MAP) {
        require(yaml_mapping_start_event_initialize(
            &event, anchor, NULL, true, is_block ? YAML_BLOCK_MAPPING_STYLE : YAML_FLOW_MAPPING_STYLE));
    } else {
        require(yaml_sequence_start_event_initialize(
            &event, anchor, NULL, true, is_block ? YAML_BLOCK_SEQUENCE_STYLE : YAML_FLOW_SEQUENCE_STYLE));
    }
    require(yaml_emitter_emit(&emission->emitter, &event));
}

static void emit_node(struct emission *emission, const struct node *node, size_t indent, bool is_block)
{
    if (node->anchor != NULL && emit_alias(emission, node)) {
        return;
    }
    if (node->kind == NODE_SCALAR) {
        emit_scalar(emission, node);
        return;
    }
    emit_start(emission, node, is_block);
    for (size_t i = 0; i < node->count; i++) {
        const struct entry entry = node->entries[i];
        if (entry.key != NULL) {
            emit_scalar(emission, entry.key);
        }
        emit_node(emission, entry.value, indent + INDENT, is_block && entry_is_block(entry, indent));
    }
    yaml_event_t event;
    require(node->kind == NODE_MAP ? yaml_mapping_end_event_initialize(&event)
                                   : yaml_sequence_end_event_initialize(&event));
    require(yaml_emitter_emit(&emission->emitter, &event));
}

/* The caller frees the text. */
static char *emit_document(struct arena *arena, const struct node *root)
{
    char *text = NULL;
    size_t size = 0;
    FILE *memory = open_memstream(&text, &size);
    struct emission emission = {.arena = arena};
    yaml_emitter_t *emitter = &emission.emitter;
    require(memory != NULL && yaml_emitter_initialize(emitter));
    yaml_emitter_set_output_file(emitter, memory);
    yaml_emitter_set_unicode(emitter, true);
    yaml_emitter_set_indent(emitter, INDENT);
    yaml_emitter_set_width(emitter, -1);
    yaml_event_t event;
    require(yaml_emitter_open(emitter) &&
            yaml_document_start_event_initialize(&event, NULL, NULL, NULL, true) &&
            yaml_emitter_emit(emitter, &event));
    emit_node(&emission, root, 0, true);
    require(yaml_document_end_event_initialize(&event, true) && yaml_emitter_emit(emitter, &event) &&
            yaml_emitter_close(emitter));
    yaml_emitter_delete(emitter);
    require(fclose(memory) == 0);
    return text;
}

static void next_event(struct annotation *annotation)
{
    yaml_event_delete(&annotation->event);
    require(yaml_parser_parse(&annotation->parser, &annotation->event));
}

/* YAML takes some characters beyond ASCII for line breaks, which would end the comment. */
static void write_comment(FILE *out, const char *text, size_t length)
{
    (void)fputs(length > 0 ? "# " : "#", out);
    for (size_t i = 0; i < length; i++) {
        (void)fputc(is_printable_ascii(text[i]) ? text[i] : '?', out);
    }
}

static void copy_lines_before(struct annotation *annotation, size_t line)
{
    for (; annotation->copied_lines < line && *annotation->rest != '\0'; annotation->copied_lines++) {
        const size_t length = strcspn(annotation->rest, "\n");
        (void)fprintf(annotation->out, "%*s%.*s", (int)annotation->margin, "", (int)length, annotation->rest);
        if (annotation->remark != NULL) {
            (void)fputc(' ', annotation->out);
            write_comment(annotation->out, annotation->remark, strlen(annotation->remark));
            annotation->remark = NULL;
        }
        (void)fputc('\n', annotation->out);
        annotation->rest += length + (annotation->rest[length] == '\n');
    }
}

static void write_note(struct annotation *annotation, const struct note *note, size_t line, size_t column)
{
    copy_lines_before(annotation, line);
    if (note->kind == NOTE_REMARK) {
        const char *earlier = annotation->remark;
        annotation->remark =
            earlier != NULL ? arena_format(annotation->arena, "%s; %s", earlier, note->text) : note->text;
    } else if (note->kind == NOTE_BLANK_LINE) {
        (void)fputc('\n', annotation->out);
    } else {
        for (char *rest = arena_text(annotation->arena, note->text); rest != NULL;) {
            const char *text = strsep(&rest, "\n");
            (void)fprintf(annotation->out, "%*s", (int)(annotation->margin + column), "");
            write_comment(annotation->out, text, strlen(text));
            (void)fputc('\n', annotation->out);
        }
    }
}

static void annotate(struct annotation *annotation, struct entry entry, size_t outer_column);

static void annotate_entries(struct annotation *annotation, const struct node *node, size_t column)
{
    size_t next_note = 0;
    for (size_t i = 0; i < node->count; i++) {
        for (; next_note < node->note_count && node->notes[next_note].entry == i; next_note++) {
            write_note(annotation, &node->notes[next_note], annotation->event.start_mark.line, column);
        }
        annotate(annotation, node->entries[i], column);
    }
    for (; next_note < node->note_count; next_note++) {
        write_note(annotation, &node->notes[next_note], annotation->latest_line + 1, column);
    }
}

/* Passes the events of the entry that starts with the current one. */
static void annotate(struct annotation *annotation, struct entry entry, size_t outer_column)
{
    if (entry.key != NULL) {
        next_event(annotation);
    }
    const yaml_event_t *event = &annotation->event;
    const bool is_list = event->type == YAML_SEQUENCE_START_EVENT;
    const bool has_entries = is_list || event->type == YAML_MAPPING_START_EVENT;
    const bool needs_margin =
        entry.key != NULL && is_list && event->data.sequence_start.style == YAML_BLOCK_SEQUENCE_STYLE;
    const size_t column = entry.value->count > 0 ? event->start_mark.column : outer_column + INDENT;
    annotation->latest_line = event->start_mark.line;
    next_event(annotation);
    if (needs_margin) {
        copy_lines_before(annotation, event->start_mark.line);
        annotation->margin += INDENT;
    }
    if (has_entries) {
        annotate_entries(annotation, entry.value, column);
        next_event(annotation);
    }
    if (needs_margin) {
        copy_lines_before(annotation, annotation->latest_line + 1);
        annotation->margin -= INDENT;
    }
}

void document_write(FILE *out, const struct node *root)
{
    struct arena arena = {NULL};
    char *text = emit_document(&arena, root);
    struct annotation annotation = {.arena = &arena, .out = out, .rest = text};
    require(yaml_parser_initialize(&annotation.parser));
    yaml_parser_set_input_string(&annotation.parser, (const unsigned char *)text, strlen(text));
    while (annotation.event.type != YAML_DOCUMENT_START_EVENT) {
        next_event(&annotation);
    }
    next_event(&annotation);
    annotate(&annotation, (struct entry){NULL, root}, 0);
    copy_lines_before(&annotation, SIZE_MAX);
    yaml_event_delete(&annotation.event);
    yaml_parser_delete(&annotation.parser);
    free(text);
    arena_release(&arena);
}

static void write_root(FILE *out, const void *root)
{
    document_write(out, root);
}

bool document_save(const char *path, const struct node *root, struct error *error)
{
    return file_replace(path, write_root, root, error);
}

#include "config/scope.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "can/timing.h"
#include "config/node_shape.h"
#include "config/nodes.h"
#include "dbc/names.h"

#define EXAMPLE_BIT_NS 2000.0
#define EXAMPLE_PERIOD_NS 1e7

/* Every path that a suite may name, with a value of the right kind. */
static const char examples[] =
    "target:\n"
    "  crystal: 8MHz\n"
    "  boot_time: 1s\n"
    "  can: {bitrate: 500k, tolerance: 0.2%, sample_point: {min: 85%, max: 90%}, sjw: 2,\n"
    "        oscillator_tolerance: 0.4%, data_bitrate: 2M, data_sample_point: {min: 70%, max: 80%},\n"
    "        loop_delay: 255ns, max_length: 64, fd_frames: destroys}\n"
    "  sends: [{id: 0x181, every: 10ms, tolerance: 2%, jitter: 100us, length: 8, frames: 1,\n"
    "           fd: true, brs: true, padding: {from: 7, value: 0},\n"
    "           counter: {byte: 0, bits: 7-0, step: 1, modulo: 256}, checksum: {byte: 7, kind: xor}}]\n"
    "  answers: [{to: 0x601, with: 0x581, echo: true, within: 5ms, data: '00', reply: '00', frames: 1,\n"
    "             remote: true, mask: 0, fd: true, brs: true}]\n"
    "  receives: [{id: 0x200, data: '00', lossless: true, mask: 0, fd: true, brs: true}]\n"
    "  retransmits: {for: 30ms}\n"
    "  exact_ids: true\n"
    "  max_load: 60%\n"
    "  recovery: {within: 300ms, stays_off: true, keeps_frames: true, fast: 20ms, fast_count: 3, slow: "
    "200ms,\n"
    "             tolerance: 10%, fast_again_after: 100ms}\n"
    "  watchdog: 5s\n"
    "  endurance: 10s\n"
    "  keeps_order: true\n"
    "  urgent_first: true\n"
    "  accepts_all: true\n"
    "  back_to_back: true\n"
    "  canfdtest: {in_flight: 50, ping: 0x77, pong: 0x78}\n"
    "  alive_every: 100ms\n"
    "  agent: true\n"
    "  dbc: {file: a, node: b}\n"
    "  symbols: {alive: a, received: b, lost: c}\n"
    "node: {talks: 0x181, takes: 0x200, yielding: 0x7F0, prompted: true, steady: true, short_answer: true, "
    "known_answer: "
    "true,\n"
    "       counters: true, checksums: true, long_messages: true, checked_period: 10ms, sequence: true,\n"
    "       starts_directly: true, makes_trains: true, holds_frames: true, nearly_max_load: 55%,\n"
    "       switches_rate: true, talks_fd: true, talks_fast: true, stated_format: true, destroys_fd: true,\n"
    "       tolerates_fd: true}\n"
    "controller:\n"
    "  fifo: {depth: 3}\n"
    "  recovery_runs: 128\n"
    "  features: {single_shot: true, listen_only: true, self_test: true, filters: true, auto_answer: true,\n"
    "             extended: true, error_capture: true, arbitration_capture: true, guarded_update: true,\n"
    "             frozen_counters: true}\n";

/* Keys that a target may leave out without costing a test. */
static const char defaults[] =
    "target: {boot_time: 1s, alive_every: 100ms, watchdog: 5s, endurance: 10s, can: {tolerance: 0.2%},\n"
    "         recovery: {tolerance: 10%}, canfdtest: {ping: 0x77, pong: 0x78}}\n";

struct scope scope_create(struct arena *arena, const struct target *target, bool can_prompt)
{
    struct error never;
    /* A node that only answers has no other pace, and the steps that need it ask for the abilities. */
    const bool is_prompted =
        target != NULL && node_is_best_asked(target) && (can_prompt || target->send_count == 0);
    const size_t first_entries[LIST_COUNT] = {0};
    return (struct scope){
        .target = target,
        .is_prompted = is_prompted,
        .shape = target != NULL ? node_shape_describe(arena, target, is_prompted, first_entries) : NULL,
        .examples = document_parse(arena, "(example value)", examples, strlen(examples), &never),
        .defaults = document_parse(arena, "(default value)", defaults, strlen(defaults), &never),
    };
}

struct scope scope_with_row(const struct scope *outer, const struct node *row)
{
    struct scope scope = *outer;
    scope.row = row;
    scope.outer = outer;
    return scope;
}

struct scope scope_with_entry(struct arena *arena, const struct scope *outer, enum message_list list,
                              size_t index)
{
    struct scope scope = *outer;
    const uint32_t id = target_entry_id(outer->target, list, index);
    scope.entries[list] = index;
    scope.entry_name =
        arena_format(arena, "%s under \"%s\"", dbc_label_id(id, dbc_name_of(outer->target->dbc, id)).text,
                     message_list_names[list]);
    scope.shape = node_shape_describe(arena, scope.target, scope.is_prompted, scope.entries);
    return scope;
}

const struct frame *scope_frame_for(const struct scope *scope, uint32_t id)
{
    const struct target *target = scope->target;
    if (target == NULL) {
        return NULL;
    }
    const struct answer_rule *rule =
        target->listed_answer_count > 0 ? &target->answers[scope->entries[LIST_ANSWERS]] : NULL;
    if (rule != NULL && rule->to == id && (rule->has_request || scope->entry_name != NULL)) {
        return rule->has_request ? &rule->request : NULL;
    }
    const struct reception *reception =
        target->receive_count > 0 ? &target->receives[scope->entries[LIST_RECEIVES]] : NULL;
    return reception != NULL && reception->frame.id == id && reception->has_data && scope->entry_name != NULL
               ? &reception->frame
               : target_frame_for(target, id);
}

bool scope_is_reference(const struct node *node)
{
    return node->kind == NODE_SCALAR && !node->quoted && node->text[0] == '$';
}

static bool is_index(const char *word)
{
    return word[0] != '\0' && strlen(word) < 6 && word[strspn(word, "0123456789")] == '\0';
}

static const struct node *child_of(const struct node *node, const char *word)
{
    if (node == NULL || !is_index(word)) {
        return node_get(node, word);
    }
    const size_t index = strtoul(word, NULL, 10);
    if (node->kind != NODE_LIST) {
        return index == 0 ? node : NULL; /* one value stands for a list of one */
    }
    return index < node->count ? node->entries[index].value : NULL;
}

/* The path's words, NULL-terminated. */
static const char **split(struct arena *arena, const char *path)
{
    char *copy = arena_text(arena, path);
    const char **words = arena_array(arena, strlen(path) + 2, sizeof *words);
    for (size_t count = 0; copy != NULL; count++) {
        words[count] = strsep(&copy, ".");
    }
    return words;
}

static const struct node *follow(const struct node *node, const char *const *words)
{
    for (; *words != NULL; words++) {
        node = child_of(node, *words);
    }
    return node;
}

static void refuse_word(struct reader *reader, const struct node *reference, const struct node *parent,
                        const char *word)
{
    struct error hint = {"it names a single value, so end the path before this"};
    if (parent->kind == NODE_LIST) {
        error_set(&hint, "this is a list, so give an index such as 0");
    } else if (parent->kind == NODE_MAP) {
        const char **keys = arena_array(reader->arena, parent->count + 2, sizeof *keys);
        for (size_t i = 0; i < parent->count; i++) {
            keys[i] = parent->entries[i].key->text;
        }
        keys[parent->count] = parent == reader->scope->examples ? "case" : NULL;
        text_suggest(hint.text, sizeof hint.text, word, keys);
    }
    reader_fail(reader, reference, "unknown name \"%.60s\" in %.80s; %s", word, reference->text, hint.text);
}

/* Follows a path that must exist. With `any_index`, every index of a list means its first item. */
static const struct node *follow_known(struct reader *reader, const struct node *reference,
                                       const struct node *node, const char *const *words, bool any_index)
{
    for (; *words != NULL; words++) {
        const struct node *child = child_of(node, any_index && is_index(*words) ? "0" : *words);
        if (child == NULL) {
            refuse_word(reader, reference, node, *words);
            return NULL;
        }
        node = child;
    }
    return node;
}

static const struct node *resolve_case(struct reader *reader, const struct node *reference,
                                       const char *const *words)
{
    const struct scope *innermost = reader->scope;
    if (innermost->row == NULL) {
        reader_fail(reader, reference, "%.80s is used outside a case table; add \"cases\"", reference->text);
        return NULL;
    }
    const struct scope *owner = innermost;
    while (owner->row != NULL && follow(owner->row, words) == NULL) {
        owner = owner->outer;
    }
    if (owner->row == NULL) {
        return follow_known(reader, reference, innermost->row, words, false);
    }
    /* A row's own references see only the tables around it, so none can lead back to itself. */
    const struct node *value = follow(owner->row, words);
    if (scope_is_reference(value)) {
        reader->scope = owner->outer;
        value = scope_resolve(reader, value);
        reader->scope = innermost;
    }
    return value;
}

/* Inside "each", "target.sends.0" and its kin mean the entry at hand. */
static const char *for_entry(const struct reader *reader, const char *path)
{
    for (enum message_list list = 0; reader->scope->entry_name != NULL && list < LIST_COUNT; list++) {
        const char *first = arena_format(reader->arena, "target.%s.0", message_list_names[list]);
        const char *rest = strncmp(path, first, strlen(first)) == 0 ? path + strlen(first) : NULL;
        if (rest != NULL && (*rest == '\0' || *rest == '.')) {
            return arena_format(reader->arena, "target.%s.%zu%s", message_list_names[list],
                                reader->scope->entries[list], rest);
        }
    }
    return path;
}

static const struct node *declared(const struct scope *scope, const char *const *words)
{
    const struct node *value = NULL;
    if (strcmp(words[0], "node") == 0) {
        return follow(scope->shape, words + 1);
    }
    if (scope->target != NULL) {
        const bool of_target = strcmp(words[0], "target") == 0;
        value =
            follow(of_target ? scope->target->document : board_controller(&scope->target->board)->document,
                   words + 1);
        /* How many frames a controller with mailboxes holds is up to its driver. */
        const struct node *depth = node_get(scope->target->document, "fifo_depth");
        if (depth != NULL &&
            follow(scope->examples, words) == follow(scope->examples, WORDS("controller", "fifo", "depth"))) {
            value = depth;
        }
    }
    return value != NULL ? value : follow(scope->defaults, words);
}

/* Without a target, nothing counts as missing. */
static void note_missing(struct reader *reader, const char *path)
{
    if (reader->missing == NULL && reader->scope->target != NULL) {
        reader->missing =
            strncmp(path, "node.", strlen("node.")) == 0
                ? for_entry(reader, node_shape_lack(reader->scope->target, path + strlen("node.")))
                : path;
    }
}

const struct node *scope_resolve(struct reader *reader, const struct node *reference)
{
    const char *path = for_entry(reader, reference->text + 1);
    const char **words = split(reader->arena, path);
    if (strcmp(words[0], "case") == 0) {
        return resolve_case(reader, reference, words + 1);
    }
    const struct node *example = follow_known(reader, reference, reader->scope->examples, words, true);
    const struct node *value = example != NULL ? declared(reader->scope, words) : NULL;
    /* A node that retries for a while does retry. */
    if (strcmp(path, "target.retransmits") == 0) {
        example = node_word(reader->arena, "true");
        value = value != NULL && value->kind == NODE_MAP ? example : value;
    }
    if (example == NULL || (value != NULL && value != example)) {
        return value;
    }
    if (value == NULL) {
        note_missing(reader, path);
    }
    /* If the example does not suit the step, the message should point at the reference. */
    struct node *stand_in = arena_array(reader->arena, 1, sizeof *stand_in);
    *stand_in = *example;
    stand_in->file = reference->file;
    stand_in->line = reference->line;
    stand_in->column = reference->column;
    return stand_in;
}

void scope_require(struct reader *reader, const char *path)
{
    path = for_entry(reader, path);
    const struct node *value = declared(reader->scope, split(reader->arena, path));
    if (value == NULL || unit_is_false(value->text)) {
        note_missing(reader, value == NULL ? path : arena_format(reader->arena, "%s: true", path));
    }
}

uint32_t scope_max_bytes(const struct scope *scope)
{
    return format_max_bytes(scope->target != NULL ? target_usual_format(scope->target) : FRAME_FD);
}

double scope_bit_ns(const struct scope *scope)
{
    return scope->target != NULL ? bit_time_ns(scope->target->bitrate) : EXAMPLE_BIT_NS;
}

double scope_beat_ns(const struct scope *scope)
{
    return scope->target != NULL ? (double)node_beat_ns(scope->target, scope->is_prompted)
                                 : EXAMPLE_PERIOD_NS;
}

double scope_period_ns(struct reader *reader)
{
    const struct target *target = reader->scope->target;
    if (target == NULL || target->send_count == 0) {
        note_missing(reader, "target.sends");
        return EXAMPLE_PERIOD_NS;
    }
    return (double)target->sends[reader->scope->entries[LIST_SENDS]].every_ns;
}

#include "config/reader.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/text.h"
#include "config/scope.h"

#define LONGEST_DURATION_NS (3600 * 1e9)

void reader_fail(struct reader *reader, const struct node *at, const char *format, ...)
{
    if (reader->failed) {
        return;
    }
    struct error problem;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(problem.text, sizeof problem.text, format, arguments);
    va_end(arguments);
    error_set(reader->error, "%s:%u:%u: %s", at->file, at->line, at->column, problem.text);
    reader->failed = true;
}

static const struct node *resolved(struct reader *reader, const struct node *node)
{
    if (node == NULL || reader->failed) {
        return NULL;
    }
    return reader->scope != NULL && scope_is_reference(node) ? scope_resolve(reader, node) : node;
}

static const struct node *scalar(struct reader *reader, const struct node *node)
{
    node = resolved(reader, node);
    if (node != NULL && node->kind != NODE_SCALAR) {
        reader_fail(reader, node, "found a %s; write a single value",
                    node->kind == NODE_MAP ? "mapping" : "list");
        return NULL;
    }
    return node;
}

const struct node *read_root(struct reader *reader, const struct node *root, const char *const *keys)
{
    if (root == NULL) {
        reader->failed = true;
        return NULL;
    }
    /* The format comes first: the keys of a newer one would only give a misleading message. */
    const struct node *format = read_optional(reader, root, "format");
    if (read_integer(reader, format, 1, UINT32_MAX, FILE_FORMAT) > FILE_FORMAT) {
        reader_fail(reader, format,
                    "format %s is newer than this canrig, which reads format %d; upgrade canrig",
                    format->text, FILE_FORMAT);
    }
    if (read_map(reader, root, keys) != NULL && format == NULL) {
        reader_fail(reader, root, "\"format\" is missing; add \"format: %d\"", FILE_FORMAT);
    }
    return reader->failed ? NULL : root;
}

const struct node *read_map(struct reader *reader, const struct node *node, const char *const *keys)
{
    node = resolved(reader, node);
    if (node != NULL && node->kind != NODE_MAP) {
        reader_fail(reader, node, "expected a mapping, such as {%s: ...}", keys != NULL ? keys[0] : "name");
        return NULL;
    }
    for (size_t i = 0; node != NULL && keys != NULL && i < node->count; i++) {
        (void)read_choice(reader, node->entries[i].key, "key", keys);
    }
    return reader->failed ? NULL : node;
}

const struct node *read_list(struct reader *reader, const struct node *node)
{
    static const struct node empty = {.kind = NODE_LIST, .file = "", .text = ""};
    node = resolved(reader, node);
    if (node == NULL || node->kind == NODE_LIST) {
        return node != NULL ? node : &empty;
    }
    struct node *list = arena_array(reader->arena, 1, sizeof *list);
    *list = *node;
    list->kind = NODE_LIST;
    list->count = 1;
    list->entries = arena_array(reader->arena, 1, sizeof *list->entries);
    list->entries[0].value = node;
    return list;
}

const struct node *read_optional(struct reader *reader, const struct node *map, const char *key)
{
    return resolved(reader, node_get(map, key));
}

const struct node *read_required(struct reader *reader, const struct node *map, const char *key)
{
    if (map != NULL && node_get(map, key) == NULL) {
        reader_fail(reader, map, "\"%s\" is missing here; add it", key);
    }
    return read_optional(reader, map, key);
}

const char *read_text(struct reader *reader, const struct node *node, const char *fallback)
{
    node = scalar(reader, node);
    if (node != NULL && node->text[0] == '\0' && !node->quoted) {
        reader_fail(reader, node, "the value is missing; write one, or remove the key");
        return fallback;
    }
    return node != NULL ? node->text : fallback;
}

const char *read_path(struct reader *reader, const struct node *node)
{
    const char *text = read_text(reader, node, NULL);
    if (text == NULL) {
        return NULL;
    }
    const char *path = path_beside(reader->arena, node->file, text);
    if (strchr(text, '\\') != NULL && access(path, F_OK) != 0) {
        reader_fail(reader, node, "\"%.200s\" does not exist; write a path with / where Windows has \\",
                    text);
        return NULL;
    }
    return path;
}

int32_t read_choice(struct reader *reader, const struct node *node, const char *what,
                    const char *const *words)
{
    node = scalar(reader, node);
    const int32_t index = node != NULL ? text_find(node->text, words) : -1;
    if (node != NULL && index < 0 && strcmp(what, "key") == 0 && isdigit((unsigned char)node->text[0])) {
        reader_fail(reader, node,
                    "inside braces a comma ends the value, so \"%.60s\" became a key; write a decimal point",
                    node->text);
    } else if (node != NULL && index < 0) {
        struct error hint;
        text_suggest(hint.text, sizeof hint.text, node->text, words);
        reader_fail(reader, node, "unknown %s \"%.60s\"; %s", what, node->text, hint.text);
    }
    return index;
}

bool read_flag(struct reader *reader, const struct node *node, bool fallback)
{
    return read_value(reader, node, UNIT_FLAG, 0, 1, fallback) != 0;
}

/* In a suite, a time may also be given in bits or periods. */
static bool parse_relative_time(struct reader *reader, const struct node *node, double *time_ns)
{
    struct error ignored;
    if (unit_parse(node->text, UNIT_BITS, time_ns, &ignored)) {
        *time_ns *= scope_bit_ns(reader->scope);
        return true;
    }
    if (unit_parse(node->text, UNIT_PERIODS, time_ns, &ignored)) {
        *time_ns *= scope_period_ns(reader);
        return true;
    }
    if (unit_parse(node->text, UNIT_BEATS, time_ns, &ignored)) {
        *time_ns *= scope_beat_ns(reader->scope);
        return true;
    }
    return false;
}

double read_value(struct reader *reader, const struct node *node, enum unit unit, double min, double max,
                  double fallback)
{
    node = scalar(reader, node);
    if (node == NULL) {
        return fallback;
    }
    double value = 0;
    struct error remedy;
    const bool relative = unit == UNIT_TIME && reader->scope != NULL;
    if (!unit_parse(node->text, unit, &value, &remedy) &&
        !(relative && parse_relative_time(reader, node, &value))) {
        reader_fail(reader, node, "cannot use \"%.60s\" here; %s%s", node->text, remedy.text,
                    relative ? ", or 100 bits, or 3 periods" : "");
        return fallback;
    }
    if (value < min || value > max) {
        reader_fail(reader, node, "%.60s is out of range; use %s to %s", node->text,
                    unit_format(min, unit).text, unit_format(max, unit).text);
        return fallback;
    }
    return value;
}

double read_tolerance(struct reader *reader, const struct node *node, enum unit unit, double centre)
{
    node = scalar(reader, node);
    if (node != NULL && unit != UNIT_RATIO && strchr(node->text, '%') != NULL) {
        return fabs(centre) * read_value(reader, node, UNIT_RATIO, 0, 1, 0);
    }
    return read_value(reader, node, unit, 0, ANY_VALUE, 0);
}

uint32_t read_integer(struct reader *reader, const struct node *node, uint32_t min, uint32_t max,
                      uint32_t fallback)
{
    node = scalar(reader, node);
    const double value = read_value(reader, node, UNIT_NUMBER, min, max, fallback);
    if (node != NULL && value != floor(value)) {
        reader_fail(reader, node, "%.60s has a fraction; write a whole number", node->text);
    }
    return (uint32_t)value;
}

/* A case's value may be a sum itself, and may name another, so the depth is bounded. */
static double read_term(struct reader *reader, const struct node *node, uint32_t depth)
{
    enum {
        DEEPEST_SUM = 4
    };
    node = resolved(reader, node);
    if (node == NULL || node->kind == NODE_SCALAR || depth == DEEPEST_SUM) {
        return round(read_value(reader, node, UNIT_TIME, 0, LONGEST_DURATION_NS, 0));
    }
    const bool is_sum = node->kind == NODE_LIST;
    const struct node *map = is_sum ? NULL : read_map(reader, node, WORDS("shorter_of", "times", "of"));
    if (map != NULL && map->count > 1 && node_get(map, "shorter_of") != NULL) {
        reader_fail(reader, map, "give either \"shorter_of\", or \"times\" with \"of\"");
    } else if (node_get(map, "times") != NULL || node_get(map, "of") != NULL) {
        const double term_ns = read_term(reader, read_optional(reader, map, "of"), depth + 1);
        const double times = read_value(reader, read_required(reader, map, "times"), UNIT_NUMBER, 0, 1e6, 0);
        return read_required(reader, map, "of") != NULL ? round(times * term_ns) : 0;
    }
    const struct node *terms = is_sum ? node : read_list(reader, read_required(reader, map, "shorter_of"));
    double time_ns = 0;
    for (size_t i = 0; i < terms->count && !reader->failed; i++) {
        const double term_ns = read_term(reader, terms->entries[i].value, depth + 1);
        time_ns = is_sum || i == 0 ? time_ns + term_ns : fmin(time_ns, term_ns);
    }
    return time_ns;
}

bool time_is_computed(const struct node *node)
{
    return node->kind == NODE_LIST || node_get(node, "shorter_of") != NULL || node_get(node, "times") != NULL;
}

int64_t read_duration(struct reader *reader, const struct node *node, int64_t fallback_ns)
{
    if (node == NULL || reader->scope == NULL) {
        return llround(read_value(reader, node, UNIT_TIME, 0, LONGEST_DURATION_NS, (double)fallback_ns));
    }
    const double time_ns = read_term(reader, node, 0);
    if (time_ns > LONGEST_DURATION_NS) {
        reader_fail(reader, node, "these add up to over an hour; use a shorter time");
    }
    return (int64_t)fmin(time_ns, LONGEST_DURATION_NS);
}

uint32_t read_identifier(struct reader *reader, const struct node *node)
{
    node = scalar(reader, node);
    const uint32_t id = read_integer(reader, node, 0, FRAME_EXTENDED_MASK, 0);
    const bool long_form = node != NULL && strlen(node->text) == strlen("0x00000000") && node->text[0] == '0';
    return id > FRAME_STANDARD_MASK || long_form ? id | FRAME_EXTENDED : id;
}

struct frame read_frame(struct reader *reader, const struct node *node)
{
    struct frame frame = {0};
    struct error remedy;
    node = scalar(reader, node);
    if (node != NULL && !frame_parse(node->text, &frame, &remedy)) {
        reader_fail(reader, node, "\"%.60s\" is not a frame; %s", node->text, remedy.text);
    }
    return frame;
}

struct pattern read_pattern(struct reader *reader, const struct node *node, uint32_t most_bytes)
{
    struct pattern pattern = {.length = 0};
    struct error remedy;
    node = scalar(reader, node);
    if (node != NULL && !pattern_parse(node->text, most_bytes, &pattern, &remedy)) {
        reader_fail(reader, node, "cannot use \"%.60s\" here; %s", node->text, remedy.text);
    }
    return pattern;
}

const char **read_texts(struct reader *reader, const struct node *node)
{
    const struct node *list = read_list(reader, node);
    const char **texts = arena_array(reader->arena, list->count + 1, sizeof *texts);
    for (size_t i = 0; i < list->count; i++) {
        texts[i] = read_text(reader, list->entries[i].value, "");
    }
    return texts;
}

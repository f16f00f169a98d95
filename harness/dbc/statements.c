#include "dbc/statements.h"

#include <stdlib.h>
#include <string.h>

#include "dbc/attributes.h"

enum {
    MOST_BITS = 1 << 24 /* far beyond any transport protocol's message, and safe in arithmetic */
};

/* The second pass reads what refers to nodes, messages and signals. */
enum pass {
    PASS_DEFINITIONS,
    PASS_REFERENCES
};

static bool take_size(struct scanner *scanner, uint32_t *size)
{
    uint64_t value = 0;
    const bool is_taken = scanner_take_integer(scanner, &value) && value <= MOST_BITS;
    *size = (uint32_t)value;
    return is_taken;
}

static void read_symbols(struct builder *builder)
{
    (void)scanner_take_mark(&builder->scanner, ':');
    while (scanner_take_lone_word(&builder->scanner)) {
    }
}

static void read_comment(struct builder *builder)
{
    (void)scanner_take_object(&builder->scanner);
}

static void read_nodes(struct builder *builder)
{
    struct scanner *scanner = &builder->scanner;
    struct span name;
    if (!scanner_take_mark(scanner, ':')) {
        return;
    }
    while (!builder->failed && scanner_take_word(scanner, &name)) {
        (void)builder_add_node(builder, name);
        (void)scanner_take_mark(scanner, ',');
    }
}

/* The names up to the end of the line, and beyond it after a comma. False if anything else stands there. */
static bool take_roles(struct builder *builder, struct draft_message *message, enum role role)
{
    struct scanner *scanner = &builder->scanner;
    struct span name;
    while ((scanner_take_mark(scanner, ',') || !scanner_at_line_end(scanner)) &&
           scanner_take_word(scanner, &name)) {
        builder_add_role(builder, message, role, name);
    }
    return scanner_at_line_end(scanner);
}

static bool take_message(struct builder *builder)
{
    struct scanner *scanner = &builder->scanner;
    uint64_t number = 0;
    struct span name;
    if (!scanner_take_integer(scanner, &number) || !scanner_take_word(scanner, &name) ||
        !scanner_take_mark(scanner, ':')) {
        return false;
    }
    struct draft_message *draft = builder_add_message(builder, number, name);
    return draft != NULL && take_size(scanner, &draft->message.length_bytes) &&
           take_roles(builder, draft, ROLE_SENDER);
}

static void read_message(struct builder *builder)
{
    builder->is_in_message = take_message(builder);
    if (!builder->is_in_message) {
        builder_fail(builder,
                     "cannot read this message; write it in decimal, as in BO_ 256 Status: 8 Sender");
    }
}

/* "M" is a multiplexor, "m3" is there when its multiplexor is 3, and "m3M" is both. A lone "m" stands for
 * "M". */
static bool take_multiplexing(struct scanner *scanner, struct draft_signal *draft)
{
    struct span word;
    if (!scanner_take_word(scanner, &word)) {
        return true;
    }
    if (span_is(word, "M") || span_is(word, "m")) {
        draft->is_multiplexor = true;
        return true;
    }
    const size_t digits = strspn(word.text + 1, "0123456789");
    draft->is_multiplexed = true;
    draft->is_multiplexor = word.text[word.size - 1] == 'M';
    draft->selector.first = draft->selector.last = strtoull(word.text + 1, NULL, 10);
    return word.text[0] == 'm' && digits > 0 && word.size == 1 + digits + draft->is_multiplexor;
}

/* As in 7|16@0+ */
static bool take_position(struct scanner *scanner, struct dbc_signal *signal)
{
    if (!take_size(scanner, &signal->start_bit) || !scanner_take_mark(scanner, '|') ||
        !take_size(scanner, &signal->length_bits) || !scanner_take_mark(scanner, '@')) {
        return false;
    }
    signal->is_big_endian = scanner_take_mark(scanner, '0');
    if (!signal->is_big_endian && !scanner_take_mark(scanner, '1')) {
        return false;
    }
    signal->encoding = scanner_take_mark(scanner, '-') ? DBC_SIGNED : DBC_UNSIGNED;
    return signal->encoding == DBC_SIGNED || scanner_take_mark(scanner, '+');
}

/* Two numbers, with the three `marks` before, between and after them. */
static bool take_pair(struct scanner *scanner, const char *marks, double *first, double *second)
{
    return scanner_take_mark(scanner, marks[0]) && scanner_take_number(scanner, first) &&
           scanner_take_mark(scanner, marks[1]) && scanner_take_number(scanner, second) &&
           scanner_take_mark(scanner, marks[2]);
}

static bool take_signal(struct builder *builder, struct draft_message *message)
{
    struct scanner *scanner = &builder->scanner;
    struct span word;
    struct draft_signal *draft = NULL;
    if (scanner_take_word(scanner, &word)) {
        draft = builder_add_signal(builder, message, word);
    }
    if (draft == NULL || !take_multiplexing(scanner, draft) || !scanner_take_mark(scanner, ':')) {
        return false;
    }
    struct dbc_signal *signal = &draft->signal;
    if (!take_position(scanner, signal) || !take_pair(scanner, "(,)", &signal->factor, &signal->offset) ||
        !take_pair(scanner, "[|]", &signal->minimum, &signal->maximum)) {
        return false;
    }
    (void)scanner_take_string(scanner, &word);
    return take_roles(builder, message, ROLE_RECEIVER);
}

static void read_signal(struct builder *builder)
{
    if (!builder->is_in_message) {
        builder_fail(builder,
                     "this signal follows no message; put a line such as BO_ 256 Status: 8 Sender above it");
    } else if (!take_signal(builder, &builder->messages[builder->message_count - 1])) {
        builder_fail(
            builder,
            "cannot read this signal; write it as in SG_ Voltage : 0|16@1+ (0.01,0) [0|60] \"V\" Receiver");
    }
}

static void read_senders(struct builder *builder)
{
    uint64_t number = 0;
    if (!scanner_take_integer(&builder->scanner, &number) || !scanner_take_mark(&builder->scanner, ':')) {
        builder_fail(builder, "cannot read these senders; write them as in BO_TX_BU_ 256 : First,Second;");
        return;
    }
    struct draft_message *message = builder_message(builder, number);
    if (message != NULL) {
        (void)take_roles(builder, message, ROLE_SENDER);
    }
}

static void read_value_type(struct builder *builder)
{
    struct scanner *scanner = &builder->scanner;
    uint64_t number = 0;
    uint64_t type = 0;
    struct span name = {"", 0};
    const bool is_named = scanner_take_integer(scanner, &number) && scanner_take_word(scanner, &name);
    (void)scanner_take_mark(scanner, ':');
    if (!is_named || !scanner_take_integer(scanner, &type)) {
        builder_fail(builder, "cannot read this signal's type; write it as in SIG_VALTYPE_ 256 Voltage : 1;");
        return;
    }
    struct draft_signal *draft = builder_signal(builder, builder_message(builder, number), name);
    if (draft != NULL && (type == 1 || type == 2)) {
        draft->signal.encoding = type == 1 ? DBC_FLOAT : DBC_DOUBLE;
    }
}

static bool take_selectors(struct builder *builder, struct draft_signal *draft)
{
    struct scanner *scanner = &builder->scanner;
    do {
        struct dbc_range range;
        if (!scanner_take_integer(scanner, &range.first) || !scanner_take_mark(scanner, '-') ||
            !scanner_take_integer(scanner, &range.last)) {
            return false;
        }
        draft->selectors =
            arena_grow(&builder->scratch, draft->selectors, draft->selector_count, sizeof range);
        draft->selectors[draft->selector_count++] = range;
    } while (scanner_take_mark(scanner, ',') || !scanner_at_line_end(scanner));
    return true;
}

static bool take_multiplexor(struct builder *builder)
{
    struct scanner *scanner = &builder->scanner;
    uint64_t number = 0;
    struct span name;
    struct span multiplexor_name;
    if (!scanner_take_integer(scanner, &number) || !scanner_take_word(scanner, &name) ||
        !scanner_take_word(scanner, &multiplexor_name)) {
        return false;
    }
    struct draft_message *message = builder_message(builder, number);
    struct draft_signal *draft = builder_signal(builder, message, name);
    const struct draft_signal *multiplexor = builder_signal(builder, message, multiplexor_name);
    if (draft == NULL || multiplexor == NULL || scanner_at_end(scanner)) {
        return true;
    }
    draft->multiplexor = multiplexor;
    return take_selectors(builder, draft);
}

static void read_multiplexor(struct builder *builder)
{
    if (!take_multiplexor(builder)) {
        builder_fail(builder,
                     "cannot read this multiplexing; write it as in SG_MUL_VAL_ 256 Voltage Page 1-1, 4-6;");
    }
}

/* In the other pass, it only takes the BO_ or SG_ that may stand at the start of a line within the statement.
 */
static void pass_attribute(struct builder *builder)
{
    struct span name;
    (void)scanner_take_string(&builder->scanner, &name);
    (void)scanner_take_object(&builder->scanner);
}

static const struct {
    const char *keyword;
    void (*read[2])(struct builder *builder); /* by enum pass */
} statements[] = {
    {"SG_", {read_signal, NULL}},
    {"BO_", {read_message, NULL}},
    {"BA_", {pass_attribute, attribute_read_value}},
    {"CM_", {read_comment, read_comment}},
    {"NS_", {read_symbols, read_symbols}},
    {"BU_", {read_nodes, NULL}},
    {"BA_DEF_", {attribute_read_definition, NULL}},
    {"BA_DEF_DEF_", {attribute_read_default, NULL}},
    {"BO_TX_BU_", {NULL, read_senders}},
    {"SIG_VALTYPE_", {NULL, read_value_type}},
    {"SG_MUL_VAL_", {NULL, read_multiplexor}},
};

/* After a mistyped BO_, the signals that follow must not be taken for those of the message before. */
static void note_stray_line(struct builder *builder, const char *line)
{
    if (strncasecmp(line, "BO", 2) == 0 && strncmp(line, "BO_TX_BU_", strlen("BO_TX_BU_")) != 0) {
        builder->is_in_message = false;
    }
}

static void read_statement(struct builder *builder, struct span keyword, enum pass pass)
{
    note_stray_line(builder, keyword.text);
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        const bool is_it = span_is(keyword, statements[i].keyword);
        builder->has_statement |= is_it;
        if (is_it && statements[i].read[pass] != NULL) {
            statements[i].read[pass](builder);
        }
    }
    while (!builder->failed && !scanner_at_end(&builder->scanner)) {
        if (builder->scanner.is_line_start) {
            note_stray_line(builder, builder->scanner.at);
        }
        scanner_skip_token(&builder->scanner);
    }
}

void statements_read(struct builder *builder)
{
    for (enum pass pass = PASS_DEFINITIONS; pass <= PASS_REFERENCES; pass++) {
        builder->scanner = (struct scanner){.at = builder->text, .is_line_start = true};
        struct span keyword;
        while (!builder->failed && scanner_next_statement(&builder->scanner, &keyword)) {
            read_statement(builder, keyword, pass);
        }
    }
}

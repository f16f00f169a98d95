#include "dbc/attributes.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "can/iso_tp.h"

enum {
    LONGEST_CHOICE_BYTES = 63,
    LONGEST_CYCLE_MS = 24 * 3600 * 1000
};

static const struct {
    const char *name;
    const char *object; /* that has it; empty for the bus */
} attributes[ATTRIBUTE_COUNT] = {
    [ATTRIBUTE_CYCLE_TIME] = {"GenMsgCycleTime", "BO_"},
    [ATTRIBUTE_SEND_TYPE] = {"GenMsgSendType", "BO_"},
    [ATTRIBUTE_DIAG_REQUEST] = {"DiagRequest", "BO_"},
    [ATTRIBUTE_DIAG_RESPONSE] = {"DiagResponse", "BO_"},
    [ATTRIBUTE_DIAG_STATE] = {"DiagState", "BO_"},
    [ATTRIBUTE_OSEK_NM] = {"NmMessage", "BO_"},
    [ATTRIBUTE_AUTOSAR_NM] = {"NmAsrMessage", "BO_"},
    [ATTRIBUTE_FRAME_FORMAT] = {"VFrameFormat", "BO_"},
    [ATTRIBUTE_PROTOCOL] = {"ProtocolType", ""},
    [ATTRIBUTE_START_VALUE] = {"GenSigStartValue", "SG_"},
    [ATTRIBUTE_NODE_NAME] = {"SystemNodeLongSymbol", "BU_"},
    [ATTRIBUTE_MESSAGE_NAME] = {"SystemMessageLongSymbol", "BO_"},
    [ATTRIBUTE_SIGNAL_NAME] = {"SystemSignalLongSymbol", "SG_"},
};

/* Vector's numbers for the choices of VFrameFormat, for a file that uses them without defining them. */
static const char *const usual_frame_formats[] = {
    [3] = "J1939PG", [14] = "StandardCAN_FD", [15] = "ExtendedCAN_FD"};

/* In lower case, and only its letters and digits, since each car maker has a spelling of its own. */
struct choice {
    char text[LONGEST_CHOICE_BYTES + 1];
};

enum send_type {
    SEND_CYCLIC,
    SEND_CYCLIC_AND_ON_EVENT,
    SEND_OTHERWISE
};

/* ATTRIBUTE_COUNT for one that does not matter. */
static enum attribute take_attribute(struct scanner *scanner)
{
    struct span name;
    if (!scanner_take_string(scanner, &name)) {
        return ATTRIBUTE_COUNT;
    }
    enum attribute attribute = 0;
    while (attribute < ATTRIBUTE_COUNT && !span_is(name, attributes[attribute].name)) {
        attribute++;
    }
    return attribute;
}

/* A number may stand in quotes, and an empty text is then 0. */
static double number_in(struct builder *builder, struct span text)
{
    struct scanner inside = {
        .at = memcpy(arena_array(&builder->scratch, text.size + 1, 1), text.text, text.size)};
    double number = 0;
    (void)scanner_take_number(&inside, &number);
    return scanner_at_end(&inside) ? number : NAN;
}

static struct attribute_value take_value(struct builder *builder, enum attribute attribute)
{
    struct scanner *scanner = &builder->scanner;
    struct attribute_value value = {.is_given = true};
    const bool is_number = scanner_take_number(scanner, &value.number);
    if (!is_number &&
        (scanner_take_string(scanner, &value.text) || scanner_take_word(scanner, &value.text))) {
        value.number = number_in(builder, value.text);
    } else if (!is_number) {
        value.is_given = false;
    }
    /* "12,5" or "100 s" must not pass for their first number. */
    if (attribute == ATTRIBUTE_CYCLE_TIME && (isnan(value.number) || !scanner_at_line_end(scanner))) {
        builder_fail(builder, "this cycle time is not a number; write milliseconds, such as 100 or 12.5");
    }
    return value;
}

void attribute_read_definition(struct builder *builder)
{
    struct scanner *scanner = &builder->scanner;
    (void)scanner_take_object(scanner);
    const enum attribute attribute = take_attribute(scanner);
    struct span word;
    if (attribute == ATTRIBUTE_COUNT || !scanner_take_word(scanner, &word) || !span_is(word, "ENUM")) {
        return;
    }
    struct attribute_definition *definition = &builder->definitions[attribute];
    definition->choice_count = 0;
    while (scanner_take_string(scanner, &word)) {
        definition->choices =
            arena_grow(&builder->scratch, definition->choices, definition->choice_count, sizeof word);
        definition->choices[definition->choice_count++] = word;
        (void)scanner_take_mark(scanner, ',');
    }
}

void attribute_read_default(struct builder *builder)
{
    const enum attribute attribute = take_attribute(&builder->scanner);
    if (attribute != ATTRIBUTE_COUNT) {
        builder->definitions[attribute].fallback = take_value(builder, attribute);
    }
}

static void take_long_name(struct builder *builder, const char **name)
{
    struct span text;
    if (name != NULL && scanner_take_string(&builder->scanner, &text) && text.size > 0) {
        *name = builder_name(builder, text);
    }
}

static void read_signal_value(struct builder *builder, enum attribute attribute,
                              struct draft_message *message)
{
    struct span name;
    if (!scanner_take_word(&builder->scanner, &name)) {
        return;
    }
    struct draft_signal *draft = builder_signal(builder, message, name);
    if (draft != NULL && attribute == ATTRIBUTE_SIGNAL_NAME) {
        /* Both keep the short name, by which neither can be asked for. */
        take_long_name(builder, draft->has_namesake ? NULL : &draft->signal.name);
    } else if (draft != NULL) {
        const struct attribute_value value = take_value(builder, attribute);
        draft->signal.has_start_value = value.is_given;
        draft->signal.start_raw = value.number;
    }
}

static void read_message_value(struct builder *builder, enum attribute attribute)
{
    uint64_t number = 0;
    if (!scanner_take_integer(&builder->scanner, &number)) {
        builder_fail(builder, "%s needs the message's number here; write it in decimal, as after BO_",
                     attributes[attribute].name);
        return;
    }
    struct draft_message *draft = builder_message(builder, number);
    if (draft == NULL) {
        return;
    }
    if (attribute == ATTRIBUTE_MESSAGE_NAME) {
        take_long_name(builder, &draft->message.name);
    } else if ((size_t)attribute < MESSAGE_ATTRIBUTE_COUNT) {
        draft->values[attribute] = take_value(builder, attribute);
    } else {
        read_signal_value(builder, attribute, draft);
    }
}

void attribute_read_value(struct builder *builder)
{
    const enum attribute attribute = take_attribute(&builder->scanner);
    const struct span object = scanner_take_object(&builder->scanner);
    struct span node;
    if (attribute == ATTRIBUTE_COUNT || !span_is(object, attributes[attribute].object)) {
        return;
    }
    if (attribute == ATTRIBUTE_PROTOCOL) {
        builder->protocol = take_value(builder, attribute);
    } else if (attribute != ATTRIBUTE_NODE_NAME) {
        read_message_value(builder, attribute);
    } else if (scanner_take_word(&builder->scanner, &node)) {
        take_long_name(builder, builder_node(builder, node));
    }
}

static struct attribute_value or_default(const struct builder *builder, enum attribute attribute,
                                         struct attribute_value value)
{
    return value.is_given ? value : builder->definitions[attribute].fallback;
}

static bool is_place_below(double number, size_t count)
{
    return number >= 0 && number < (double)count;
}

/* The value of an ENUM is written as its place in the definition, or as its text. */
static struct span text_of(const struct builder *builder, enum attribute attribute,
                           struct attribute_value value)
{
    const struct attribute_definition *definition = &builder->definitions[attribute];
    if (value.text.text != NULL && (value.text.size == 0 || isnan(value.number))) {
        return value.text;
    }
    if (value.is_given && is_place_below(value.number, definition->choice_count)) {
        return definition->choices[(size_t)value.number];
    }
    const char *text = value.number == 0 ? "" : "unknown";
    if (attribute == ATTRIBUTE_FRAME_FORMAT && is_place_below(value.number, COUNT_OF(usual_frame_formats)) &&
        usual_frame_formats[(size_t)value.number] != NULL) {
        text = usual_frame_formats[(size_t)value.number];
    }
    return (struct span){text, strlen(text)};
}

static struct choice choice_of(const struct builder *builder, enum attribute attribute,
                               struct attribute_value own)
{
    const struct span text = text_of(builder, attribute, or_default(builder, attribute, own));
    struct choice choice = {""};
    size_t size = 0;
    for (size_t i = 0; i < text.size && i < LONGEST_CHOICE_BYTES; i++) {
        if (isalnum((unsigned char)text.text[i])) {
            choice.text[size++] = (char)tolower((unsigned char)text.text[i]);
        }
    }
    return choice;
}

static bool has_any(const struct choice *choice, const char *const *parts)
{
    while (*parts != NULL && strstr(choice->text, *parts) == NULL) {
        parts++;
    }
    return *parts != NULL;
}

/* Where no type is stated the cycle time speaks for itself. A type that is not known here promises nothing.
 */
static enum send_type send_type_of(const struct choice *choice)
{
    static const char *const unstated[] = {"",   "nomsgsendtype",    "nosendtype", "notused", "none",
                                           "no", "vectorleerstring", NULL};
    static const char *const cyclic[] = {"cycl", "period", "zykl", NULL};
    static const char *const conditional[] = {"active", "aktiv",   "enabled", "non", "not",
                                              "acycl",  "aperiod", "azykl",   NULL};
    static const char *const on_event[] = {"event",   "spontan", "change", "demand",
                                           "trigger", "request", "write",  NULL};
    if (text_find(choice->text, unstated) >= 0) {
        return SEND_CYCLIC;
    }
    if (strcmp(choice->text, "ce") == 0) {
        return SEND_CYCLIC_AND_ON_EVENT;
    }
    if (!has_any(choice, cyclic) || has_any(choice, conditional)) {
        return SEND_OTHERWISE;
    }
    return has_any(choice, on_event) ? SEND_CYCLIC_AND_ON_EVENT : SEND_CYCLIC;
}

static void apply_cycle(const struct builder *builder, struct draft_message *draft)
{
    const double cycle_ms =
        or_default(builder, ATTRIBUTE_CYCLE_TIME, draft->values[ATTRIBUTE_CYCLE_TIME]).number;
    const struct choice choice = choice_of(builder, ATTRIBUTE_SEND_TYPE, draft->values[ATTRIBUTE_SEND_TYPE]);
    const enum send_type type = send_type_of(&choice);
    if (type != SEND_OTHERWISE && cycle_ms > 0 && cycle_ms <= LONGEST_CYCLE_MS) {
        draft->message.cycle_ns = llround(cycle_ms * (double)MILLISECOND_NS);
        draft->message.is_also_on_event = type == SEND_CYCLIC_AND_ON_EVENT;
    }
}

static void apply_format(const struct builder *builder, struct draft_message *draft)
{
    struct dbc_message *message = &draft->message;
    const struct choice format =
        choice_of(builder, ATTRIBUTE_FRAME_FORMAT, draft->values[ATTRIBUTE_FRAME_FORMAT]);
    const struct choice protocol = choice_of(builder, ATTRIBUTE_PROTOCOL, builder->protocol);
    static const char *const with_pgns[] = {"j1939", "iso11783", "nmea2000", NULL};
    message->is_j1939 =
        (message->id & FRAME_EXTENDED) && (has_any(&format, with_pgns) || has_any(&protocol, with_pgns));
    message->is_fd = strstr(format.text, "canfd") != NULL ||
                     (message->length_bytes > CLASSIC_MAX_BYTES && !message->is_j1939);
}

/* Those of ISO 15765-4: functional and physical, in both formats. */
static bool is_diagnostic_id(uint32_t id)
{
    return j1939_has_format(id, J1939_UDS_PHYSICAL) || j1939_has_format(id, J1939_UDS_FUNCTIONAL) ||
           iso_tp_is_obd_id(id);
}

static void apply_service(const struct builder *builder, struct draft_message *draft)
{
    draft->message.is_service = is_diagnostic_id(draft->message.id);
    for (enum attribute attribute = ATTRIBUTE_DIAG_REQUEST; attribute <= ATTRIBUTE_AUTOSAR_NM; attribute++) {
        const struct attribute_value own = draft->values[attribute];
        const bool is_flag = builder->definitions[attribute].choice_count == 0;
        draft->message.is_service |=
            strcmp(choice_of(builder, attribute, own).text, "yes") == 0 || (is_flag && own.number == 1);
    }
}

void attributes_apply(const struct builder *builder, struct draft_message *draft)
{
    apply_cycle(builder, draft);
    apply_format(builder, draft);
    apply_service(builder, draft);
    for (size_t i = 0; i < draft->signal_count; i++) {
        struct dbc_signal *signal = &draft->signals[i].signal;
        if (!signal->has_start_value) {
            signal->start_raw = builder->definitions[ATTRIBUTE_START_VALUE].fallback.number;
        }
    }
}

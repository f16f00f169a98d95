#include "doctor/draft.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "config/nodes.h"
#include "report/dbc_text.h"

#define RATE_TOLERANCE 0.002
#define PERIOD_TOLERANCE 0.02
#define BOOT_STEP_NS (100 * MILLISECOND_NS)

enum {
    MEANINGLESS_ID = 0x6FF, /* CiA 301 reserves it, and neither diagnostics nor J1939 uses it */
    LISTED_FILTERS = 8
};

struct writer {
    struct arena *arena;
    struct node *file;
    const struct draft *draft;
    const struct discovery *found;
};

static bool is_declared(const struct writer *writer, const char *key)
{
    return node_get(writer->draft->document, key) != NULL;
}

/* Adds the key with a remark, unless the mapping has it from the user. */
static void propose(struct arena *arena, struct node *map, const char *key, const struct node *value,
                    const char *remark)
{
    if (node_get(map, key) == NULL) {
        node_add(arena, map, key, value);
        node_remark(arena, map, "%s", remark);
    }
}

static const char *id_text(const struct writer *writer, uint32_t id)
{
    return node_identifier(writer->arena, id)->text;
}

/* For a comment. */
static const char *id_label(const struct writer *writer, uint32_t id)
{
    const char *name = dbc_name_of(writer->draft->target.dbc, id);
    return name != NULL ? arena_format(writer->arena, "%s (%s)", id_text(writer, id), name)
                        : id_text(writer, id);
}

static const struct node *data_node(const struct writer *writer, const struct frame *frame)
{
    return node_text(writer->arena, arena_text(writer->arena, frame_format_data(frame).text));
}

static void add_declared(const struct writer *writer)
{
    const struct node *document = writer->draft->document;
    for (size_t i = 0; i < document->count; i++) {
        const char *key = document->entries[i].key->text;
        if (strcmp(key, "can") != 0) {
            node_add(writer->arena, writer->file, key, document->entries[i].value);
        }
        if (strcmp(key, "crystal") == 0 && writer->draft->has_rigs_crystal) {
            node_remark(writer->arena, writer->file, "the simulated board's; --crystal gives it another");
        }
    }
}

static void add_start(const struct writer *writer)
{
    struct arena *arena = writer->arena;
    const struct discovery *found = writer->found;
    if (found->crystal_hz > 0) {
        propose(arena, writer->file, "crystal", node_format(arena, "%.9gMHz", found->crystal_hz / 1e6),
                "concluded, not declared: this usual value makes the registers agree with the wire");
    } else if (found->has_timing && found->timing.clock_hz == 0) {
        node_comment(arena, writer->file,
                     "No usual crystal makes the registers agree with the wire. Add \"crystal\".");
    }
    if (found->boot_time_ns > 0) {
        const int64_t steps = (found->boot_time_ns * 3 / 2 + BOOT_STEP_NS / 2) / BOOT_STEP_NS + 1;
        propose(arena, writer->file, "boot_time", node_time(arena, steps * BOOT_STEP_NS),
                "as measured, with a margin");
    }
}

double draft_rate_error(const struct discovery *found)
{
    const bool is_known = found->has_timing && found->timing.clock_hz > 0;
    const double error = is_known ? timing_bitrate(&found->timing) / found->bitrate - 1 : 0;
    return fabs(error) > RATE_TOLERANCE ? error : 0;
}

static void add_sample_point(struct arena *arena, struct node *can, const char *key,
                             const struct bit_timing *timing)
{
    const double percent = 100 * timing_sample_point(timing);
    propose(arena, can, key,
            node_format(arena, "{min: %.0f%%, max: %.0f%%}", fmax(10, floor(percent - 1)),
                        fmin(100, ceil(percent + 1))),
            arena_format(arena, "the registers give %.1f %%", percent));
}

static void add_data_phase(struct arena *arena, struct node *can, const struct discovery *found)
{
    propose(arena, can, "data_bitrate", node_format(arena, "%.9gM", found->data_bitrate / 1e6),
            found->data_phase.is_enabled ? "CAN FD, as in the registers"
                                         : "it acknowledges CAN FD frames at this rate");
    if (found->data_phase.is_enabled && found->data_bitrate > found->bitrate) {
        add_sample_point(arena, can, "data_sample_point", &found->data_phase.timing);
    }
}

static void add_registers(struct arena *arena, struct node *can, const struct bit_timing *timing)
{
    add_sample_point(arena, can, "sample_point", timing);
    propose(arena, can, "sjw", node_format(arena, "%" PRIu32, timing->sjw), "as in the registers");
    /* The rig's own clock and rounding use up a part of it on the wire. */
    const double tolerance = 100 * timing_tolerance(timing);
    if (tolerance >= 0.2) {
        propose(arena, can, "oscillator_tolerance",
                node_format(arena, "%.1f%%", floor(10 * tolerance / 2) / 10),
                arena_format(arena, "the registers give %.2f %%", tolerance));
    }
}

static void add_timing(const struct writer *writer)
{
    struct arena *arena = writer->arena;
    const struct discovery *found = writer->found;
    const struct node *declared = node_get(writer->draft->document, "can");
    struct node *can = node_block(arena, NODE_MAP);
    node_add(arena, writer->file, "can", can);
    const double bitrate = found->bitrate > 0 ? found->bitrate : writer->draft->target.bitrate;
    node_add(arena, can, "bitrate", node_format(arena, "%.9gk", bitrate / 1e3));
    if (draft_rate_error(found) != 0) {
        node_remark(arena, can, "the nearest standard rate; the registers are %+.1f %% off it",
                    100 * draft_rate_error(found));
    } else if (found->bitrate == 0 || found->finding != NULL) {
        node_remark(arena, can, "not confirmed: the board could not be observed at work");
    }
    for (size_t i = 0; i < declared->count; i++) {
        if (strcmp(declared->entries[i].key->text, "bitrate") != 0) {
            node_add(arena, can, declared->entries[i].key->text, declared->entries[i].value);
        }
    }
    if (found->instance != NULL) {
        propose(arena, can, "instance", node_text(arena, found->instance),
                found->tx_pin != NULL ? arena_format(arena, "found on the bus, with TX on %s", found->tx_pin)
                                      : "found on the bus");
    }
    propose(arena, can, "tolerance", node_format(arena, "%g%%", 100 * RATE_TOLERANCE), "a default promise");
    if (found->has_timing) {
        add_registers(arena, can, &found->timing);
    }
    if (found->data_bitrate > 0) {
        add_data_phase(arena, can, found);
    }
}

static const struct node *counter_node(struct arena *arena, const struct message_counter *counter)
{
    struct node *node = node_format(arena, "{byte: %u}", counter->byte);
    if (counter->mask != UINT8_MAX) {
        node_add(arena, node, "bits",
                 node_format(arena, "%d-%u", counter->shift + __builtin_popcount(counter->mask) - 1,
                             counter->shift));
    }
    if (counter->modulo != counter->mask + 1) {
        node_add(arena, node, "modulo", node_format(arena, "%" PRIu32, counter->modulo));
    }
    return node;
}

static void add_format(struct arena *arena, struct node *entry, uint8_t flags)
{
    if (!(flags & FRAME_FAST_DATA)) {
        node_add(arena, entry, "fd", node_word(arena, flags & FRAME_FD ? "true" : "false"));
    }
    if (flags & FRAME_FD) {
        node_add(arena, entry, "brs", node_word(arena, flags & FRAME_FAST_DATA ? "true" : "false"));
    }
}

static const struct node *message_node(const struct writer *writer, const struct periodic_frame *message)
{
    struct arena *arena = writer->arena;
    struct node *node = node_format(arena, "{id: %s, every: %s}", id_text(writer, message->id),
                                    unit_format((double)message->every_ns, UNIT_TIME).text);
    if (writer->found->data_bitrate > 0 && message->format.stated != 0) {
        add_format(arena, node, message->format.flags);
    }
    if (message->has_length) {
        node_add(arena, node, "length", node_format(arena, "%u", message->length));
    }
    if (message->extra_frames > 0) {
        node_add(arena, node, "frames", node_format(arena, "%" PRIu32, message->extra_frames + 1));
    }
    if (counter_is_present(&message->counter)) {
        node_add(arena, node, "counter", counter_node(arena, &message->counter));
    }
    if (message->checksum.present) {
        node_add(arena, node, "checksum",
                 node_format(arena, "{byte: %u, kind: %s}", message->checksum.byte,
                             checksum_names[message->checksum.kind]));
    }
    return node;
}

/* A frame that the user calls an answer cannot be under "sends" too. */
static bool is_answer(const struct target *target, uint32_t id)
{
    bool found = false;
    for (size_t i = 0; i < target->answer_count; i++) {
        found = found || target->answers[i].with == id;
    }
    return found;
}

/* The database's period is the promise, so the entry gets none of its own. */
static void add_send(const struct writer *writer, struct node *sends, const struct periodic_frame *seen)
{
    struct arena *arena = writer->arena;
    const struct target *target = &writer->draft->target;
    const struct dbc_entry *entry = dbc_node_entry(&target->dbc_node, seen->id);
    const bool is_promised = entry != NULL && entry->list == LIST_SENDS && entry->use == DBC_USE_TAKEN;
    const struct node *node = message_node(writer, seen);
    node_add(arena, sends, NULL, is_promised ? node_with(arena, node, "every", NULL) : node);
    if (is_promised) {
        const double cycle_ns = (double)entry->message->cycle_ns;
        const bool agrees = fabs((double)seen->every_ns / cycle_ns - 1) <= PERIOD_TOLERANCE;
        node_remark(arena, sends, "%s, every %s by the database%s%s", entry->message->name,
                    unit_format(cycle_ns, UNIT_TIME).text, agrees ? "" : ", but it came every ",
                    agrees ? "" : unit_format((double)seen->every_ns, UNIT_TIME).text);
    } else if (entry != NULL && entry->list == LIST_SENDS) {
        node_remark(arena, sends, "%s", entry->message->name);
    } else if (target->dbc_node.name != NULL) {
        node_remark(arena, sends, "the database does not have %s send it", target->dbc_node.name);
    }
}

static void add_sends(const struct writer *writer)
{
    struct arena *arena = writer->arena;
    const struct discovery *found = writer->found;
    struct node *sends = node_block(arena, NODE_LIST);
    for (size_t i = 0; i < found->greeting_count; i++) {
        node_comment(arena, writer->file, "%s came only at the start%s.",
                     id_label(writer, found->greetings[i].id),
                     found->greetings[i].is_bootloaders ? ", from the bootloader" : "");
    }
    for (size_t i = 0; i < found->frame_count; i++) {
        const struct periodic_frame *message = &found->frames[i].message;
        if (message->every_ns == 0) {
            node_comment(arena, writer->file, "%s came at no steady period.", id_label(writer, message->id));
        } else if (!is_answer(&writer->draft->target, message->id)) {
            add_send(writer, sends, message);
        }
    }
    if (sends->count > 0) {
        propose(arena, writer->file, "sends", sends,
                "as seen; add \"jitter: 100us\" to the first to have that checked");
    }
}

static const struct node *protocol_node(const struct writer *writer, enum protocol protocol)
{
    struct arena *arena = writer->arena;
    const struct exchange *exchange = &writer->found->exchanges[protocol];
    struct node *node = NULL;
    if (protocol == PROTOCOL_CANOPEN) {
        /* Whatever it was seen to send, it sent without a command to start. */
        node = node_format(arena, "{node: %" PRIu32 ", start: false}", exchange->number);
    } else if (protocol == PROTOCOL_UDS) {
        node = node_format(arena, "{request: %s, reply: %s}", id_text(writer, exchange->request.id),
                           id_text(writer, exchange->reply.id));
    } else {
        node = node_format(arena, "{address: 0x%02" PRIX32 "}", exchange->number);
    }
    if (exchange->is_slow) {
        node_add(arena, node, "within", node_time(arena, exchange->within_ns));
    }
    return node;
}

static const struct node *answer_node(const struct writer *writer, const struct exchange *exchange)
{
    struct arena *arena = writer->arena;
    struct node *node = node_format(arena, "{to: %s}", id_text(writer, exchange->request.id));
    node_add(arena, node, "data", data_node(writer, &exchange->request));
    if (writer->found->data_bitrate > 0) {
        add_format(arena, node, exchange->request.flags);
    }
    node_add(arena, node, "with", node_identifier(arena, exchange->reply.id));
    if (exchange->reply.dlc > 0) {
        node_add(arena, node, "reply", data_node(writer, &exchange->reply));
    }
    node_add(arena, node, "within", node_time(arena, exchange->within_ns));
    return node;
}

static void add_answers(const struct writer *writer)
{
    static const char *const names[PROTOCOL_COUNT] = {"canopen", "uds", "j1939"};
    struct arena *arena = writer->arena;
    struct node *protocols = node_create(arena, NODE_MAP);
    struct node *answers = node_block(arena, NODE_LIST);
    for (enum protocol protocol = 0; protocol < PROTOCOL_COUNT; protocol++) {
        const struct exchange *exchange = &writer->found->exchanges[protocol];
        if (exchange->is_answered && exchange->conforms) {
            node_add(arena, protocols, names[protocol], protocol_node(writer, protocol));
        } else if (exchange->is_answered) {
            node_add(arena, answers, NULL, answer_node(writer, exchange));
        }
    }
    if (protocols->count > 0) {
        propose(arena, writer->file, "protocol", protocols, "it answers the read-only request");
    }
    if (answers->count > 0) {
        propose(arena, writer->file, "answers", answers,
                "it answers this read-only request, though not as the protocol prescribes");
    }
}

static const char *filter_text(const struct writer *writer, const struct filter *filter)
{
    struct arena *arena = writer->arena;
    const uint32_t format = filter->id & FRAME_EXTENDED;
    const uint32_t mask = filter->mask & FRAME_EXTENDED_MASK;
    const char *text = id_text(writer, filter->id);
    if (filter->span > 0) {
        text = arena_format(arena, "%s to %s", text, id_text(writer, filter->id + filter->span));
    }
    if (mask != (format != 0 ? FRAME_EXTENDED_MASK : FRAME_STANDARD_MASK)) {
        text = arena_format(arena, "%s under mask %s", text, id_text(writer, mask | format));
    }
    return filter->rejects ? arena_format(arena, "of the rest, not %s", text) : text;
}

static void list_filters(const struct writer *writer)
{
    const struct filters *filters = &writer->found->filters;
    const char *list = "";
    size_t listed = 0;
    bool passes_any = false;
    for (size_t i = 0; i < filters->count; i++) {
        const struct filter *filter = &filters->items[i];
        bool is_new = listed < LISTED_FILTERS;
        for (size_t k = 0; k < i; k++) {
            const struct filter *earlier = &filters->items[k];
            is_new = is_new && (earlier->id != filter->id || earlier->mask != filter->mask ||
                                earlier->span != filter->span);
        }
        if (is_new) {
            list = arena_format(writer->arena, "%s\n  %s", list, filter_text(writer, filter));
            listed++;
        }
        passes_any = passes_any || !filter->rejects;
    }
    node_comment(writer->arena, writer->file, "%s%s",
                 passes_any ? "The node may act on what its filters pass, so give a harmless frame under "
                              "\"receives\". They pass:"
                            : "Its filters pass no data frame.",
                 passes_any ? list : "");
}

/* An echo is no sign of one. */
static bool speaks_a_protocol(const struct writer *writer)
{
    bool speaks = is_declared(writer, "protocol");
    for (size_t i = 0; i < PROTOCOL_COUNT; i++) {
        const struct exchange *exchange = &writer->found->exchanges[i];
        speaks = speaks || exchange->conforms ||
                 memcmp(exchange->reply.data, exchange->request.data, exchange->reply.dlc) != 0;
    }
    return speaks;
}

/* A message that came at a steady period has got an entry, so it is no longer left out. */
static struct dbc_node node_as_drafted(const struct writer *writer)
{
    struct dbc_node node = writer->draft->target.dbc_node;
    struct dbc_entry *entries = arena_array(writer->arena, node.entry_count, sizeof *entries);
    for (size_t i = 0; i < node.entry_count; i++) {
        entries[i] = node.entries[i];
        for (size_t k = 0; k < writer->found->frame_count && !is_declared(writer, "sends"); k++) {
            const struct periodic_frame *seen = &writer->found->frames[k].message;
            if (seen->id == entries[i].id && seen->every_ns > 0 && entries[i].list == LIST_SENDS) {
                entries[i].use = DBC_USE_OWN;
            }
        }
    }
    node.entries = entries;
    return node;
}

/* What the key "dbc" stands for, where the board differs from it or the rig will act on it. */
static void add_database_notes(const struct writer *writer)
{
    const struct target *target = &writer->draft->target;
    const struct dbc_node *node = &target->dbc_node;
    const struct dbc_node drafted = node_as_drafted(writer);
    const bool was_watched = writer->found->finding == NULL && writer->found->bitrate > 0;
    for (size_t i = 0; i < node->entry_count; i++) {
        const struct dbc_entry *entry = &node->entries[i];
        if (entry->use == DBC_USE_TAKEN && entry->list == LIST_RECEIVES) {
            node_comment(writer->arena, writer->file, "The rig will send %s.",
                         dbc_label_frame(target_frame_for(target, entry->id), entry->message->name).text);
        } else if (entry->use == DBC_USE_TAKEN && was_watched && !discovery_saw(writer->found, entry->id)) {
            node_comment(writer->arena, writer->file,
                         "%s did not come. Tests will expect it, unless it is under \"dbc.except\".",
                         id_label(writer, entry->id));
        }
    }
    for (const char **sentence = dbc_sentences(writer->arena, &drafted); *sentence != NULL; sentence++) {
        node_comment(writer->arena, writer->file, "Notice: %s.", *sentence);
    }
}

/* An identifier that a filter singles out means something, so only an open filter gives a safe frame. */
static void add_reception(const struct writer *writer)
{
    struct arena *arena = writer->arena;
    const struct discovery *found = writer->found;
    const struct target *target = &writer->draft->target;
    if (!found->filters.are_known || is_declared(writer, "receives") || target->receive_count > 0) {
        return;
    }
    if (discovery_saw(found, MEANINGLESS_ID) || dbc_find(target->dbc, MEANINGLESS_ID) != NULL ||
        !filters_are_open(&found->filters, 0)) {
        list_filters(writer);
        return;
    }
    propose(arena, writer->file, "receives",
            node_format(arena, "[{id: %s}]", id_text(writer, MEANINGLESS_ID)),
            "the filters pass it, and no protocol gives it a meaning");
    /* That test sends on identifiers which carry commands in CANopen, in J1939 and in any database. */
    if (filters_are_open(&found->filters, FRAME_EXTENDED) && !speaks_a_protocol(writer) &&
        target->dbc == NULL) {
        propose(arena, writer->file, "accepts_all", node_word(arena, "true"), "its filters are open");
    }
}

static void add_fault_handling(const struct writer *writer)
{
    struct arena *arena = writer->arena;
    const struct discovery *found = writer->found;
    if (found->retransmits == OBSERVED_YES) {
        propose(arena, writer->file, "retransmits", node_word(arena, "true"),
                "it repeated a frame that got no ACK");
    } else if (found->retransmits == OBSERVED_NO) {
        propose(arena, writer->file, "retransmits", node_word(arena, "false"),
                found->single_shot == OBSERVED_YES ? "the controller is set to single shot"
                                                   : "frames that got no ACK were not repeated");
    }
    propose(arena, writer->file, "recovery", node_format(arena, "{within: 2s}"),
            found->auto_recovery == OBSERVED_NO
                ? "a default promise; automatic recovery is off, so the firmware must restart"
                : "a default promise");
}

static void add_suggestions(const struct writer *writer)
{
    struct arena *arena = writer->arena;
    const struct node *file = writer->file;
    node_blank_line(arena, writer->file);
    node_comment(arena, writer->file,
                 "Watching cannot tell the rest. Each key that you add enables more tests.");
    if (node_get(file, "answers") == NULL && node_get(file, "protocol") == NULL) {
        node_comment(arena, writer->file, "%sanswers: [{to: 0x123, data: \"00\", with: 0x124, within: 20ms}]",
                     node_get(file, "sends") == NULL && writer->found->finding == NULL
                         ? "The node sends nothing steadily. If it waits to be asked, say how:\n"
                         : "");
    }
    const struct controller *controller = board_controller(&writer->draft->target.board);
    if (controller->filter_banks.layout == FILTERS_FDCAN && controller_shows_only_stop(controller)) {
        node_comment(arena, writer->file,
                     "If the firmware does not use PSR's error codes, add \"controller: fdcan-polled\" under "
                     "\"can\".");
    }
    if (!is_declared(writer, "symbols")) {
        node_comment(arena, writer->file, "symbols: {alive: loop_count, received: rx_count, lost: rx_lost}");
    }
}

const struct node *draft_complete(struct arena *arena, const struct draft *draft,
                                  const struct discovery *found)
{
    const struct writer writer = {arena, node_block(arena, NODE_MAP), draft, found};
    node_comment(arena, writer.file,
                 DRAFT_HEADING ". It says what the board did, right or wrong: check it against your design.");
    add_declared(&writer);
    add_start(&writer);
    add_timing(&writer);
    add_sends(&writer);
    add_answers(&writer);
    add_reception(&writer);
    add_database_notes(&writer);
    add_fault_handling(&writer);
    add_suggestions(&writer);
    return writer.file;
}

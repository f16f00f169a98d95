/* Tries requests that only read, each on the identifiers that its own protocol gives it. */
#include <string.h>

#include "can/j1939.h"
#include "doctor/inquiry.h"
#include "engine/board/reset.h"
#include "engine/bus/request.h"

#define PAUSE_NS (2 * MILLISECOND_NS)
#define PATIENCE_NS (250 * MILLISECOND_NS)

enum {
    CONFIRMATIONS = 3,
    MOST_BLIND_ADDRESSES = 8
};

/* A node's number is added to each identifier, shifted to the left. */
static const struct request_kind {
    enum protocol protocol;
    uint32_t first, last;
    uint32_t to, to_shift, with;
    uint32_t announcement; /* by which a node tells its number, or 0 */
    const char *data;
    uint8_t decided_bytes; /* of any answer */
    int64_t usual_ns;
} kinds[] = {
    {PROTOCOL_CANOPEN, 1, 127, 0x600, 0, 0x580, 0x700, "4000100000000000", 4, 100 * MILLISECOND_NS},
    {PROTOCOL_UDS, 0, 7, 0x7E0, 0, 0x7E8, 0, "023E005555555555", 3, 50 * MILLISECOND_NS},
    {PROTOCOL_UDS, 0, 0xFD, FRAME_EXTENDED | 0x18DA00F1, 8, FRAME_EXTENDED | 0x18DAF100,
     FRAME_EXTENDED | 0x18EEFF00, "023E005555555555", 3, 50 * MILLISECOND_NS},
    {PROTOCOL_J1939, 0, 0xFD, FRAME_EXTENDED | 0x18EA0000 | J1939_SERVICE_TOOL, 8,
     FRAME_EXTENDED | 0x18EEFF00, FRAME_EXTENDED | 0x18EEFF00, "00EE00", 0, 200 * MILLISECOND_NS},
};

static bool reply_conforms(enum protocol protocol, const struct frame *reply)
{
    switch (protocol) {
    case PROTOCOL_CANOPEN:
        /* An upload response for 0x1000 that gives a size or data, and so is not the request's echo. */
        return reply->dlc == CLASSIC_MAX_BYTES && reply->data[0] > 0x40 && reply->data[0] <= 0x4F &&
               memcmp(reply->data + 1, "\x00\x10\x00", 3) == 0;
    case PROTOCOL_UDS:
        return reply->dlc >= 3 && memcmp(reply->data, "\x02\x7E\x00", 3) == 0;
    default:
        return reply->dlc == CLASSIC_MAX_BYTES;
    }
}

/* Of these protocols only UDS has FD frames. */
static struct frame request_to(const struct target *target, const struct request_kind *kind, uint32_t number)
{
    const bool has_tools_address = kind->protocol == PROTOCOL_J1939 && number == J1939_SERVICE_TOOL;
    struct frame request = {.id = kind->to + (number << kind->to_shift) + has_tools_address};
    request.flags = kind->protocol == PROTOCOL_UDS ? target_usual_format(target) : 0;
    struct error ignored;
    (void)frame_parse_data(kind->data, &request, &ignored);
    return request;
}

/* The first such frame from the board since the mark, or NULL. */
static const struct seen_frame *find_frame(const struct session *session, struct record_mark mark,
                                           uint32_t id, uint32_t *count)
{
    const struct record since = record_since(&session->test.record, mark);
    const struct seen_frame *first = NULL;
    *count = 0;
    for (size_t i = 0; i < since.frame_count; i++) {
        if (seen_from_board(&since.frames[i]) && since.frames[i].frame.id == id && (*count)++ == 0) {
            first = &since.frames[i];
        }
    }
    return first;
}

static bool was_announced(const struct discovery *found, const struct request_kind *kind, uint32_t number)
{
    bool is_there = discovery_saw(found, kind->announcement + number);
    for (size_t i = 0; i < found->greeting_count; i++) {
        is_there = is_there || found->greetings[i].id == kind->announcement + number;
    }
    return is_there && kind->announcement != 0;
}

/* On an identifier that the database gives the node for its work, a request could be a command. */
static bool has_other_meaning(const struct target *draft, uint32_t id)
{
    const struct dbc_entry *entry = dbc_node_entry(&draft->dbc_node, id);
    return entry != NULL && !entry->message->is_service && entry->use != DBC_USE_ELSEWHERE;
}

/* The database may list an answer, and then gives it no cycle time. */
static bool comes_unasked(const struct inquiry *inquiry, uint32_t id)
{
    const struct dbc_entry *entry = dbc_node_entry(&inquiry->draft->dbc_node, id);
    const bool may_be_answer =
        entry != NULL && (entry->use == DBC_USE_NO_CYCLE || entry->use == DBC_USE_SERVICE);
    return discovery_saw(inquiry->found, id) || (target_transmits(inquiry->draft, id) && !may_be_answer);
}

/* A frame that comes unasked could not be told from an answer. */
static bool may_ask(const struct inquiry *inquiry, const struct request_kind *kind, uint32_t number)
{
    const uint32_t to = request_to(inquiry->target, kind, number).id;
    bool is_free = !discovery_saw(inquiry->found, to) && !target_transmits(inquiry->draft, to) &&
                   !comes_unasked(inquiry, kind->with + number) && !has_other_meaning(inquiry->draft, to);
    for (size_t i = 0; i < inquiry->draft->keep_alive_count; i++) {
        is_free = is_free && inquiry->draft->keep_alives[i].frame.id != to;
    }
    return is_free && filters_may_pass(&inquiry->found->filters, to);
}

bool inquiry_send(const struct inquiry *inquiry, const struct frame *frame)
{
    struct session *session = inquiry->session;
    return traffic_get_ready(session, false) &&
           traffic_start(session, (struct stream){.frame = *frame, .remaining = 1}) &&
           traffic_finish(session);
}

/* `*took_ns` is 0 without an answer. */
static bool ask(const struct inquiry *inquiry, const struct exchange *exchange, struct frame *reply,
                int64_t *took_ns)
{
    struct session *session = inquiry->session;
    const struct record_mark mark = record_end(&session->test.record);
    const int64_t start_ns = session_now_ns(session);
    const struct seen_frame *seen = NULL;
    uint32_t count = 0;
    if (!inquiry_send(inquiry, &exchange->request)) {
        return false;
    }
    while ((seen = find_frame(session, mark, exchange->reply.id, &count)) == NULL &&
           session_now_ns(session) < start_ns + PATIENCE_NS) {
        if (!session_turn(session, start_ns + PATIENCE_NS)) {
            return false;
        }
    }
    *took_ns = seen != NULL ? later_of(1, seen->host_ns - start_ns) : 0;
    *reply = seen != NULL ? seen->frame : (struct frame){.id = 0};
    return traffic_tidy(session);
}

/* Only a request that gets one frame each time, and the same, goes into the target. */
static bool confirm(const struct inquiry *inquiry, const struct request_kind *kind, uint32_t number)
{
    struct session *session = inquiry->session;
    const struct record_mark mark = record_end(&session->test.record);
    struct exchange exchange = {.number = number,
                                .request = request_to(inquiry->target, kind, number),
                                .reply.id = kind->with + number,
                                .within_ns = kind->usual_ns};
    for (uint32_t round = 0; round < CONFIRMATIONS; round++) {
        struct frame reply;
        int64_t took_ns = 0;
        if (!ask(inquiry, &exchange, &reply, &took_ns) || !session_sleep(session, 10 * PAUSE_NS)) {
            return false;
        }
        if (took_ns == 0 ||
            (round > 0 && memcmp(reply.data, exchange.reply.data, kind->decided_bytes) != 0)) {
            return true;
        }
        exchange.is_slow |= 2 * took_ns > kind->usual_ns;
        exchange.reply = reply;
    }
    uint32_t count = 0;
    (void)find_frame(session, mark, exchange.reply.id, &count);
    exchange.is_answered = count == CONFIRMATIONS;
    exchange.conforms = reply_conforms(kind->protocol, &exchange.reply);
    exchange.within_ns = exchange.is_slow ? 2 * PATIENCE_NS : exchange.within_ns;
    exchange.reply.dlc = exchange.reply.dlc < kind->decided_bytes ? exchange.reply.dlc : kind->decided_bytes;
    inquiry->found->exchanges[kind->protocol] = exchange;
    return true;
}

/* A node that has told its number is asked under that alone. Extended addresses are too many to try blindly.
 */
static size_t choose_numbers(const struct inquiry *inquiry, const struct request_kind *kind,
                             uint32_t *numbers)
{
    bool has_told = false;
    for (uint32_t number = kind->first; number <= kind->last; number++) {
        has_told = has_told || was_announced(inquiry->found, kind, number);
    }
    size_t count = 0;
    for (uint32_t number = kind->first; number <= kind->last; number++) {
        if ((!has_told || was_announced(inquiry->found, kind, number)) && may_ask(inquiry, kind, number)) {
            numbers[count++] = number;
        }
    }
    return (kind->to & FRAME_EXTENDED) && count > MOST_BLIND_ADDRESSES ? 0 : count;
}

static bool try_kind(const struct inquiry *inquiry, const struct request_kind *kind)
{
    struct session *session = inquiry->session;
    const struct exchange *exchange = &inquiry->found->exchanges[kind->protocol];
    const struct record_mark mark = record_end(&session->test.record);
    uint32_t numbers[UINT8_MAX + 1];
    const size_t count = exchange->is_answered ? 0 : choose_numbers(inquiry, kind, numbers);
    for (size_t i = 0; i < count; i++) {
        const struct frame request = request_to(inquiry->target, kind, numbers[i]);
        if (!inquiry_send(inquiry, &request) ||
            !session_sleep(session, i + 1 < count ? PAUSE_NS : PATIENCE_NS)) {
            return false;
        }
    }
    for (size_t i = 0; i < count && !exchange->is_answered; i++) {
        uint32_t replies = 0;
        if (find_frame(session, mark, kind->with + numbers[i], &replies) != NULL &&
            !confirm(inquiry, kind, numbers[i])) {
            return false;
        }
    }
    return true;
}

bool inquiry_try_protocols(const struct inquiry *inquiry)
{
    for (size_t i = 0; i < COUNT_OF(kinds) && inquiry->draft->listed_answer_count == 0; i++) {
        if (!try_kind(inquiry, &kinds[i])) {
            return false;
        }
    }
    return true;
}

bool inquiry_known_request(const struct inquiry *inquiry, struct exchange *exchange)
{
    const struct answer_rule *rule = inquiry->draft->answers;
    *exchange = (struct exchange){.is_answered = false};
    if (inquiry->draft->listed_answer_count > 0 && rule_has_valid_request(rule)) {
        *exchange = (struct exchange){
            .is_answered = true, .request = request_stream(rule).frame, .reply.id = rule->with};
    }
    for (size_t i = 0; i < PROTOCOL_COUNT && !exchange->is_answered; i++) {
        *exchange = inquiry->found->exchanges[i];
    }
    return exchange->is_answered;
}

bool inquiry_time_first_answer(const struct inquiry *inquiry, const struct boot *boot)
{
    struct session *session = inquiry->session;
    struct exchange exchange;
    if (!inquiry_known_request(inquiry, &exchange) || !session_has(session, ABLE(RESET))) {
        return true;
    }
    if (!board_reset(session) ||
        !session_sleep(session, later_of(boot->started_ns, boot->entered_ns) + PAUSE_NS)) {
        return false;
    }
    /* The first frame may be one that the node sends as it starts, so it takes two answers in a row. */
    int64_t first_ns = 0;
    while (session_now_ns(session) < session->released_ns + 2 * LONGEST_BOOT_NS) {
        struct frame reply;
        int64_t took_ns = 0;
        if (!ask(inquiry, &exchange, &reply, &took_ns)) {
            return false;
        }
        if (took_ns > 0 && first_ns > 0) {
            inquiry->found->boot_time_ns = later_of(inquiry->found->boot_time_ns, first_ns);
            break;
        }
        first_ns = took_ns > 0 ? session_now_ns(session) - session->released_ns : 0;
    }
    return true;
}

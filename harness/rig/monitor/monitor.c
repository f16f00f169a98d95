#include "rig/monitor/monitor.h"

#include <inttypes.h>

enum {
    VERSION = 1,

    /* SLIP's framing. */
    END = 0xC0,
    ESCAPE = 0xDB,
    ESCAPED_END = 0xDC,
    ESCAPED_ESCAPE = 0xDD,

    ORDER_HELLO = 0x00,
    ORDER_READ = 0x10, /* plus the size in bytes */
    ORDER_WRITE = 0x20,
    REPLY_REFUSED = 0x80,
    REPLY_NOT_GREETED = 0x81,

    REQUEST_BYTES = 12, /* at most */
    REPLY_BYTES = 8,
    CRC_POLYNOMIAL = 0x1021,
    MOST_LINE_BITS = 10 * (2 * (REQUEST_BYTES + REPLY_BYTES) + 4), /* of both, with every byte escaped */
    TRIES = 5
};

struct monitor {
    struct probe probe;
    const struct monitor_config *config;
    struct serial *line;
    struct clock *clock;
    int64_t boot_time_ns;
    uint32_t unit_bytes; /* what one address holds */
    uint8_t number;      /* of the last request */
    bool needs_greeting;

    uint8_t reply[REPLY_BYTES];
    size_t received; /* since the last END */
    bool is_escaped;
};

struct exchange {
    uint8_t order;
    uint32_t address;
    uint32_t value; /* to write; then the reply's */

    uint8_t outcome; /* the order, or why it was not carried out */
    uint32_t tries;
    size_t bytes_heard;
};

static uint16_t crc_of(const uint8_t *bytes, size_t count)
{
    uint32_t crc = UINT16_MAX;
    for (size_t i = 0; i < count; i++) {
        crc ^= (uint32_t)bytes[i] << 8;
        for (uint32_t bit = 0; bit < 8; bit++) {
            crc = (crc << 1 ^ (crc & 0x8000U ? CRC_POLYNOMIAL : 0U)) & UINT16_MAX;
        }
    }
    return (uint16_t)crc;
}

static size_t put_number(uint8_t *bytes, size_t at, uint32_t number, size_t size)
{
    for (; size > 0; size--) {
        bytes[at++] = (uint8_t)(number >> 8 * (size - 1));
    }
    return at;
}

/* The leading END rids the monitor of whatever noise has left in it. */
static bool send_request(struct monitor *self, const struct exchange *exchange, struct error *error)
{
    uint8_t request[REQUEST_BYTES] = {self->number, exchange->order};
    size_t size = put_number(request, 2, exchange->address, 4);
    size = exchange->order & ORDER_WRITE ? put_number(request, size, exchange->value, 4) : size;
    size = put_number(request, size, crc_of(request, size), 2);
    uint8_t framed[2 * REQUEST_BYTES + 2] = {END};
    size_t count = 1;
    for (size_t i = 0; i < size; i++) {
        const bool is_special = request[i] == END || request[i] == ESCAPE;
        framed[count++] = is_special ? ESCAPE : request[i];
        if (is_special) {
            framed[count++] = request[i] == END ? ESCAPED_END : ESCAPED_ESCAPE;
        }
    }
    framed[count++] = END;
    return self->line->send(self->line, framed, count, error);
}

/* Whether the byte ends a sound message of a reply's length. */
static bool take_byte(struct monitor *self, uint8_t byte)
{
    const bool is_sound =
        byte == END && self->received == REPLY_BYTES && crc_of(self->reply, REPLY_BYTES) == 0;
    if (byte == END) {
        self->received = 0;
    } else if (byte != ESCAPE && self->received++ < REPLY_BYTES) {
        self->reply[self->received - 1] = !self->is_escaped ? byte : byte == ESCAPED_END ? END : ESCAPE;
    }
    self->is_escaped = byte == ESCAPE;
    return is_sound;
}

/* Late replies to earlier requests are passed over. */
static bool take_reply(const struct monitor *self, struct exchange *exchange)
{
    const uint8_t *reply = self->reply;
    const bool declines = exchange->order != ORDER_HELLO && reply[1] >= REPLY_REFUSED;
    if (reply[0] != self->number || (reply[1] != exchange->order && !declines)) {
        return false;
    }
    exchange->outcome = reply[1];
    exchange->value =
        (uint32_t)reply[2] << 24 | (uint32_t)reply[3] << 16 | (uint32_t)reply[4] << 8 | reply[5];
    return true;
}

static bool await_reply(struct monitor *self, struct exchange *exchange, bool *answered, struct error *error)
{
    const int64_t deadline_ns = self->clock->now_ns(self->clock) + self->config->timeout_ns +
                                MOST_LINE_BITS * SECOND_NS / self->config->baud;
    do {
        uint8_t bytes[SERIAL_MOST_BYTES];
        size_t count = 0;
        if (!self->line->receive(self->line, bytes, &count, deadline_ns, error)) {
            return false;
        }
        exchange->bytes_heard += count;
        for (size_t i = 0; i < count; i++) {
            *answered = (take_byte(self, bytes[i]) && take_reply(self, exchange)) || *answered;
        }
    } while (!*answered && self->clock->now_ns(self->clock) < deadline_ns);
    return true;
}

/* Each try bears the same number, by which the monitor knows a retry. They outlast a start of the board. */
static bool converse(struct monitor *self, struct exchange *exchange, struct error *error)
{
    const int64_t booted_ns = self->clock->now_ns(self->clock) + self->boot_time_ns;
    bool answered = false;
    self->number++;
    exchange->tries = 0;
    for (bool is_last = false; !answered && !is_last;) {
        is_last = ++exchange->tries >= TRIES && self->clock->now_ns(self->clock) >= booted_ns;
        if (!send_request(self, exchange, error) || !await_reply(self, exchange, &answered, error)) {
            self->probe.has_failed = true;
            return false;
        }
    }
    self->probe.has_failed |= !answered;
    self->needs_greeting |= !answered; /* the monitor may remember a number that comes round again */
    return answered ||
           error_set(
               error, "the monitor on %s %s in %" PRIu32 " tries; %s", self->config->tty,
               exchange->bytes_heard > 0 ? "gave only damaged replies" : "did not answer", exchange->tries,
               exchange->bytes_heard > 0
                   ? "check \"monitor.baud\", the ground wire, and that nothing else uses that UART"
                   : "check the wires, \"monitor.baud\", and that the firmware runs and calls the monitor");
}

static bool greet(struct monitor *self, struct error *error)
{
    struct exchange hello = {.order = ORDER_HELLO};
    if (!converse(self, &hello, error)) {
        return false;
    }
    const uint32_t unit_bits = hello.value & UINT8_MAX;
    if (hello.value >> 8 != VERSION || (unit_bits != 8 && unit_bits != 16)) {
        return error_set(
            error,
            "what answers on %s is no monitor of this release; check that TX is not looped back to "
            "RX, and build the firmware with this canrig_monitor.c",
            self->config->tty);
    }
    if (unit_bits != 8 * self->unit_bytes) {
        return error_set(error,
                         "an address of this processor holds %" PRIu32
                         " bits, and the board file says %" PRIu32 "; correct its \"address_unit\"",
                         unit_bits, 8 * self->unit_bytes);
    }
    self->needs_greeting = false;
    return true;
}

/* A board that has restarted has not made the access, unless an earlier try got through before that. */
static bool make_access(struct monitor *self, struct exchange *exchange, struct error *error)
{
    const struct exchange wanted = *exchange;
    for (uint32_t round = 0; round < 2; round++) {
        *exchange = wanted;
        if ((self->needs_greeting && !greet(self, error)) || !converse(self, exchange, error)) {
            return false;
        }
        if (exchange->outcome != REPLY_NOT_GREETED) {
            return exchange->outcome == wanted.order ||
                   error_set(error, "this processor has no %u-bit access; correct the register's \"size\"",
                             (wanted.order & 0xFU) * 8);
        }
        self->probe.restarts++;
        self->needs_greeting = true;
        if (exchange->tries > 1) {
            break;
        }
    }
    return error_set(error,
                     "the board restarted during the access, which may have been made and is not repeated");
}

static bool read_memory(struct probe *probe, uint32_t address, uint32_t size_bytes, uint32_t *items,
                        size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++, address += size_bytes / ((struct monitor *)probe)->unit_bytes) {
        struct exchange exchange = {.order = (uint8_t)(ORDER_READ + size_bytes), .address = address};
        if (!make_access((struct monitor *)probe, &exchange, error)) {
            return error_set(error, "cannot read 0x%08" PRIX32 ": %s", address, error->text);
        }
        items[i] = exchange.value;
    }
    return true;
}

static bool write_memory(struct probe *probe, uint32_t address, uint32_t size_bytes, const uint32_t *items,
                         size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++, address += size_bytes / ((struct monitor *)probe)->unit_bytes) {
        struct exchange exchange = {
            .order = (uint8_t)(ORDER_WRITE + size_bytes), .address = address, .value = items[i]};
        if (!make_access((struct monitor *)probe, &exchange, error)) {
            return error_set(error, "cannot write 0x%08" PRIX32 ": %s", address, error->text);
        }
    }
    return true;
}

static bool refuse_control(struct probe *probe, enum core_action action, struct error *error)
{
    (void)probe;
    (void)action;
    return error_set(error, "the serial monitor cannot halt or reset the core; that takes a debug probe");
}

static void close_probe(struct probe *probe)
{
    struct serial *line = ((struct monitor *)probe)->line;
    line->close(line);
}

bool monitor_await_start(struct probe *probe, struct error *error)
{
    return greet((struct monitor *)probe, error);
}

struct probe *monitor_open(struct arena *arena, const struct monitor_config *config, struct serial *line,
                           struct clock *clock, const struct target *target, struct error *error)
{
    static const struct probe_ops ops = {
        .read = read_memory, .write = write_memory, .control = refuse_control, .close = close_probe};
    struct monitor *self = arena_array(arena, 1, sizeof *self);
    *self = (struct monitor){.probe = {.ops = &ops, .is_monitor = true},
                             .config = config,
                             .line = line,
                             .clock = clock,
                             .boot_time_ns = target->boot_time_ns,
                             .unit_bytes = target->board.address_unit_bytes};
    if (!greet(self, error)) {
        close_probe(&self->probe);
        return NULL;
    }
    return &self->probe;
}

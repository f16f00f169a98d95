/* pcap and pcapng: each link type in both byte orders, and the pcapng that canrig writes. */
#include <string.h>

#include "logs.h"

enum {
    ETHERNET = 1,
    COOKED = 113,
    SOCKETCAN = 227,
    COOKED_2 = 276
};

typedef void add_number(struct bytes *bytes, uint64_t value, size_t size);

struct packet {
    const char *link_header;
    uint32_t id;
    const char *rest;
};

#define COOKED_HEADER(direction, protocol) direction "0118 0000 0000000000000000" protocol
#define COOKED_2_HEADER(direction, protocol, index)                                                          \
    protocol "0000" index "0118" direction "00 0000000000000000"
#define TWELVE_BYTES "000102030405060708090A0B"

static struct bytes bytes_of_packet(const struct packet *packet, add_number *add_id)
{
    struct bytes bytes = {0};
    bytes_add_hex(&bytes, packet->link_header);
    add_id(&bytes, packet->id, 4);
    bytes_add_hex(&bytes, packet->rest);
    return bytes;
}

/* A packet each second from second 1 on, at 250 ms. The list ends with a NULL `rest`. */
static struct bytes pcap_of(uint32_t link_type, add_number *add, add_number *add_id,
                            const struct packet *packets)
{
    const bool has_nanoseconds = add == bytes_add_big;
    struct bytes file = {0};
    add(&file, has_nanoseconds ? 0xA1B23C4D : 0xA1B2C3D4, 4);
    add(&file, 2, 2);
    add(&file, 4, 2);
    add(&file, 0, 8);
    add(&file, 65535, 4);
    add(&file, link_type, 4);
    for (size_t i = 0; packets[i].rest != NULL; i++) {
        const struct bytes packet = bytes_of_packet(&packets[i], add_id);
        add(&file, i + 1, 4);
        add(&file, has_nanoseconds ? 250000000 : 250000, 4);
        add(&file, packet.size, 4);
        add(&file, packet.size, 4);
        bytes_add(&file, packet.data, packet.size);
    }
    return file;
}

static struct read_log read_bytes(struct bytes file)
{
    return read_log_bytes(file.data, file.size);
}

static add_number *const orders[] = {bytes_add_little, bytes_add_big};

static const struct packet plain[] = {
    {"", 0x120, "02 000000 0AFF"},
    {"", 0x98FEF100, "01 FFEEDD 0700000000000000"}, /* an old kernel's rubbish */
    {"", 0x40000701, "01 000000 0000000000000000"},
    {"", 0x182, "08 00000C 1122334455667788"},
    {"", 0x300, "0C 010000" TWELVE_BYTES},
    {"", 0x301, "01 060000 55"},
    {"", 0x20000204, "08 000000 0020000000008800"},
    {0},
};

static const char plain_rows[] = "(0000000001.250000) can0 120#0AFF\n"
                                 "(0000000002.250000) can0 18FEF100#07\n"
                                 "(0000000003.250000) can0 701#R1\n"
                                 "(0000000004.250000) can0 182#1122334455667788_C\n"
                                 "(0000000005.250000) can0 300##1" TWELVE_BYTES "\n"
                                 "(0000000006.250000) can0 301##255\n"
                                 "(0000000007.250000) can0 20000204#0020000000008800\n";

static void socketcan_packets_give_their_rows(void **state)
{
    (void)state;
    for (size_t i = 0; i < 2 * COUNT_OF(orders); i++) {
        const struct read_log read = read_bytes(pcap_of(SOCKETCAN, orders[i / 2], orders[i % 2], plain));
        assert_string_equal(read.problems, "");
        assert_string_equal(read.text, plain_rows);
        assert_int_equal(strstr(read.warnings, "other byte order") != NULL,
                         orders[i % 2] == bytes_add_little);
    }
}

static void cooked_packets_give_their_rows(void **state)
{
    (void)state;
    static const struct packet first[] = {
        {COOKED_HEADER("0001", "000C"), 0x120, "01 000000 0100000000000000"},
        {COOKED_HEADER("0000", "0800"), 0x45000014, "00000000"},
        {COOKED_HEADER("0005", "000D"), 0x98FEF100, "01 010000 02"},
        {0},
    };
    static const struct packet second[] = {
        {COOKED_2_HEADER("01", "000C", "00000003"), 0x120, "01 000000 0100000000000000"},
        {COOKED_2_HEADER("00", "0800", "00000001"), 0x45000014, "00000000"},
        {COOKED_2_HEADER("04", "000D", "00000004"), 0x98FEF100, "01 010000 02"},
        {0},
    };
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        const struct read_log read = read_bytes(pcap_of(COOKED, orders[i], orders[i], first));
        assert_string_equal(read.text,
                            "(0000000001.250000) can0 120#01\n(0000000003.250000) can0 18FEF100##102 T\n");
        assert_string_equal(read.warnings,
                            "log: warning: 1 of 3 packets are not of CAN, and are passed over\n");
        assert_int_equal(read.facts.problems, 0);
        assert_string_equal(read_bytes(pcap_of(COOKED_2, orders[i], orders[i], second)).text,
                            "(0000000001.250000) if3 120#01\n(0000000003.250000) if4 18FEF100##102 T\n");
    }
    static const struct packet echoed[] = {{COOKED_HEADER("0004", "000C"), 0x120, "00 000000"},
                                           {COOKED_HEADER("0005", "000C"), 0x120, "00 000000"},
                                           {0}};
    assert_contains(read_bytes(pcap_of(COOKED, bytes_add_little, bytes_add_little, echoed)).warnings,
                    "packet 2: this frame repeats the one just sent");
}

static void bad_packets_and_links_are_reported(void **state)
{
    (void)state;
    static const struct packet bad[] = {{"", 0x120, "08 000000 01"},   {"", 0x120, "0B 000000" TWELVE_BYTES},
                                        {"", 0x120, "80 000100 0000"}, {"", 0x120, "00"},
                                        {"", 0x120, "00 000000"},      {0}};
    const struct read_log read = read_bytes(pcap_of(SOCKETCAN, bytes_add_little, bytes_add_big, bad));
    assert_string_equal(read.problems, "log: packet 1 is left out: the capture kept only its start\n"
                                       "log: packet 2 is left out: no CAN frame has its length\n"
                                       "log: packet 3 is left out: canrig does not read CAN XL\n"
                                       "log: packet 4 is left out: it is too short for a CAN frame\n");
    assert_int_equal(read.count, 1);
    assert_contains(read_bytes(pcap_of(ETHERNET, bytes_add_little, bytes_add_big, plain)).problems,
                    "its link type is Ethernet");

    const struct bytes whole = pcap_of(SOCKETCAN, bytes_add_little, bytes_add_big, plain);
    const struct read_log cut = read_log_bytes(whole.data, whole.size - 1);
    assert_contains(cut.problems, "cut off after packet 6");
    assert_true(cut.facts.is_cut_off && !cut.has_failed && cut.count == 6);
    assert_contains(read_log_bytes(whole.data, 10).problems, "libpcap cannot read it");
}

static void add_block(struct bytes *file, add_number *add, uint32_t type, struct bytes body)
{
    add(file, type, 4);
    add(file, body.size + 12, 4);
    bytes_add(file, body.data, body.size);
    add(file, body.size + 12, 4);
}

static void add_option(struct bytes *body, add_number *add, uint16_t code, struct bytes value)
{
    add(body, code, 2);
    add(body, value.size, 2);
    bytes_add(body, value.data, value.size);
    bytes_add_little(body, 0, (4 - value.size % 4) % 4);
}

static void add_interface(struct bytes *file, add_number *add, uint16_t link_type, const char *name)
{
    struct bytes body = {0};
    add(&body, link_type, 2);
    add(&body, 0, 6);
    add_option(&body, add, 9, (struct bytes){.data = "\x09", .size = 1}); /* nanoseconds */
    add_option(&body, add, 2, (struct bytes){.data = arena_text(&test_arena, name), .size = strlen(name)});
    add_block(file, add, 1, body);
}

static void add_packet(struct bytes *file, add_number *add, uint32_t interface, uint32_t flags,
                       struct bytes packet)
{
    struct bytes body = {0};
    struct bytes flag_bytes = {0};
    add(&body, interface, 4);
    add(&body, 0, 4);
    add(&body, 1500000000, 4);
    add(&body, packet.size, 4);
    add(&body, packet.size, 4);
    bytes_add(&body, packet.data, packet.size);
    bytes_add_little(&body, 0, (4 - packet.size % 4) % 4);
    add(&flag_bytes, flags, 4);
    add_option(&body, add, 2, flag_bytes);
    add_block(file, add, 6, body);
}

static void add_section(struct bytes *file, add_number *add)
{
    struct bytes body = {0};
    add(&body, 0x1A2B3C4D, 4);
    add(&body, 1, 2);
    add(&body, 0, 2);
    add(&body, UINT64_MAX, 8);
    add_block(file, add, 0x0A0D0D0A, body);
}

static void pcapng_keeps_interfaces_and_directions(void **state)
{
    (void)state;
    const struct bytes packet = bytes_of_packet(&plain[0], bytes_add_big);
    struct bytes long_body = {0};
    bytes_add_little(&long_body, 0, 20000);
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        struct bytes file = {0};
        add_section(&file, orders[i]);
        add_interface(&file, orders[i], SOCKETCAN, "vcan7");
        add_interface(&file, orders[i], SOCKETCAN, "\\\\.\\pipe\\a b");
        add_packet(&file, orders[i], 1, 2, packet);
        add_block(&file, orders[i], 0xBAD, long_body);
        add_packet(&file, orders[i], 0, 1, packet);
        add_section(&file, orders[i]);
        add_interface(&file, orders[i], SOCKETCAN, "slcan0");
        add_packet(&file, orders[i], 0, 0, packet);
        const struct read_log read = read_bytes(file);
        assert_string_equal(read.problems, "");
        assert_string_equal(read.text,
                            "(0000000001.500000) can1 120#0AFF T\n(0000000001.500000) vcan7 120#0AFF\n"
                            "(0000000001.500000) slcan0 120#0AFF\n");
        add_interface(&file, orders[i], ETHERNET, "eth0");
        assert_true(read_bytes(file).has_failed);
        assert_contains(read_bytes(file).problems, "libpcap stops after packet 3");
    }
}

static void a_capture_that_mixes_its_interfaces_says_so(void **state)
{
    (void)state;
    struct bytes file = {0};
    add_section(&file, bytes_add_little);
    add_interface(&file, bytes_add_little, COOKED, "any");
    add_packet(&file, bytes_add_little, 0, 0,
               bytes_of_packet(&(struct packet){COOKED_HEADER("0001", "000C"), 0x120, "00 000000"},
                               bytes_add_little));
    assert_contains(read_bytes(file).warnings, "read as one bus");
    assert_contains(read_bytes(file).text, "can0 120#\n");
}

static void what_is_written_comes_back(void **state)
{
    (void)state;
    const char *text =
        arena_format(&test_arena, "%s(1700000000.000001) vcan12 00000001#R8_F T\n", plain_rows);
    const struct read_log rows = read_log_text(text);
    const struct read_log read = read_bytes(write_log_bytes(rows.rows, rows.count, "pcapng"));
    assert_string_equal(read.problems, "");
    assert_string_equal(read.text, text);
    const struct read_log odd = read_log_text("(4400000000.000000) can0 20010000#\n");
    assert_string_equal(read_bytes(write_log_bytes(odd.rows, odd.count, "pcapng")).text, odd.text);
    const struct read_log empty = read_bytes(write_log_bytes(NULL, 0, "pcapng"));
    assert_string_equal(empty.problems, "");
    assert_string_equal(empty.facts.format, "pcapng");
    assert_outcome(shell("seq -f '(1.0) bus%%g 181#' 257 | $CANRIG convert - $T/many.pcapng"), 2,
                   "up to 256");
}

static void wireshark_reads_what_is_written(void **state)
{
    (void)state;
    if (shell("command -v tshark").status != 0) {
        skip();
    }
    scratch_write("w.log",
                  "(1700000000.000001) can0 120#0AFF\n(1700000001.5) vcan1 18FEF100##1" TWELVE_BYTES " T\n");
    assert_outcome(
        shell("$CANRIG convert $T/w.log $T/w.pcapng && tshark -n -r $T/w.pcapng -T fields -E separator=, "
              "-e frame.time_epoch -e frame.interface_name -e can.id -e can.flags.xtd -e data.data"),
        0,
        "1700000000.000001000,can0,288,0,0aff\n1700000001.500000000,vcan1,419361024,1,"
        "000102030405060708090a0b\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(socketcan_packets_give_their_rows),
        cmocka_unit_test(cooked_packets_give_their_rows),
        cmocka_unit_test(bad_packets_and_links_are_reported),
        cmocka_unit_test(pcapng_keeps_interfaces_and_directions),
        cmocka_unit_test(a_capture_that_mixes_its_interfaces_says_so),
        cmocka_unit_test(what_is_written_comes_back),
        cmocka_unit_test(wireshark_reads_what_is_written),
    };
    return cmocka_run_group_tests(tests, logs_start, support_stop);
}

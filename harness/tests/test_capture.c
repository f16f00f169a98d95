/* Logic captures: outside recordings, seeded round trips, and damaged files. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>

#include "base/random.h"
#include "capture/capture.h"
#include "log/row.h"
#include "tests/support.h"

enum {
    MOST_ROWS = 400,
    MOST_EDGES = 100000,
    MOST_BITS = 900,
    ANY_PLACE = 0xFF
};

struct rows {
    size_t count;
    struct log_row items[MOST_ROWS];
    struct log_facts facts;
};

static void print_problem(void *context, const char *message)
{
    (void)context;
    print_error("%s\n", message);
}

static struct rows *read_rows(const char *path)
{
    struct rows *rows = arena_array(&test_arena, 1, sizeof *rows);
    struct error error = {""};
    struct log *log =
        log_open(path, capture_formats, &(struct log_options){.on_problem = print_problem}, &error);
    assert_string_equal(error.text, "");
    const struct log_facts before = log_facts(log);
    while (log_next(log, &rows->items[rows->count], &error) == LOG_ROW) {
        assert_true(++rows->count < MOST_ROWS);
    }
    assert_string_equal(error.text, "");
    rows->facts = before;
    assert_int_equal(log_facts(log).problems, 0);
    log_close(log);
    return rows;
}

static bool is_like(const struct log_row *a, const struct log_row *b, int64_t tolerance_ns)
{
    const bool is_any_error = (b->frame.id & FRAME_ERROR) && b->frame.data[3] == ANY_PLACE;
    return llabs(a->time_ns - b->time_ns) <= tolerance_ns && a->frame.id == b->frame.id &&
           a->frame.dlc == b->frame.dlc && a->flags == b->flags && a->frame.flags == b->frame.flags &&
           frame_bytes(&a->frame) == frame_bytes(&b->frame) &&
           (is_any_error || memcmp(a->frame.data, b->frame.data, frame_bytes(&a->frame)) == 0);
}

static void assert_rows(const struct rows *got, const struct rows *wanted, int64_t tolerance_ns,
                        uint64_t label)
{
    for (size_t i = 0; i < wanted->count; i++) {
        if (!is_like(&got->items[i], &wanted->items[i], tolerance_ns)) {
            fail_msg("case %" PRIu64 ", row %zu: %X at %" PRId64 " ns, not %X at %" PRId64, label, i,
                     got->items[i].frame.id, got->items[i].time_ns, wanted->items[i].frame.id,
                     wanted->items[i].time_ns);
        }
    }
    assert_int_equal(got->count, wanted->count);
}

static const char *reference_file(const char *stem, const char *extension)
{
    return reference_path(arena_format(&test_arena, "%s.%s", stem, extension));
}

static void real_captures_match_their_logs(void **state)
{
    (void)state;
    static const struct {
        const char *stem, *extension;
        uint32_t bitrate;
    } captures[] = {{"captures/can_fd_ext_brs_64", "sr", 1000000},
                    {"captures/can_fd_std_brs_8", "sr", 1000000},
                    {"captures/can_fd_std_without_brs_64", "sr", 1000000},
                    {"captures/mcp2515dm-bm-125kbits_bus_load_100percent", "sr", 125000},
                    {"captures/mcp2515dm-bm-125kbits_bus_load_25percent", "sr", 125000},
                    {"captures/mcp2515dm-bm-125kbits_msg_222_5bytes", "sr", 125000},
                    {"captures/mcp2515dm-bm-125kbits_msg_222_5bytes", "vcd", 125000}};
    for (size_t i = 0; i < COUNT_OF(captures); i++) {
        const struct rows *got = read_rows(reference_file(captures[i].stem, captures[i].extension));
        assert_rows(got, read_rows(reference_file(captures[i].stem, "log")), 500, i);
        assert_true(got->facts.is_capture);
        assert_int_equal(lround(got->facts.bitrate), captures[i].bitrate);
    }
}

static void two_samples_a_bit_give_every_known_frame_and_more(void **state)
{
    (void)state;
    const struct rows *got = read_rows(reference_path("captures/nmea2000_fuel_flow_gps_snippet.sr"));
    const struct rows *known =
        read_rows(reference_path("captures/nmea2000_fuel_flow_gps_snippet.partial.log"));
    size_t matched = 0;
    for (size_t i = 0; i < got->count; i++) {
        assert_false(got->items[i].frame.id & FRAME_ERROR);
        matched += matched < known->count && is_like(&got->items[i], &known->items[matched], 500);
    }
    assert_int_equal(matched, known->count);
    assert_true(got->count > known->count);
}

/* Each attempt of node A that reached the wire has a row at its time, of the kind that A itself saw. */
static void check_attempts(const char *stem, const struct rows *got, size_t attempts)
{
    char *rest = NULL;
    size_t checked = 0;
    for (char *line = strtok_r(file_text(reference_file(stem, "txt")), "\n", &rest);
         line != NULL && checked < attempts; line = strtok_r(NULL, "\n", &rest)) {
        if (line[0] == '#') {
            continue;
        }
        char *after_number = NULL;
        assert_int_equal(strtoul(line, &after_number, 10), ++checked);
        const int64_t start_ns = llround(strtod(after_number, NULL) * 2000);
        size_t i = 0;
        while (i < got->count && llabs(got->items[i].time_ns - start_ns) > 500) {
            i++;
        }
        assert_true(i < got->count);
        assert_int_equal(got->items[i].frame.id == 0x123, strstr(line, "tx-ok") != NULL);
    }
    assert_int_equal(checked, attempts);
}

static void attempts_of_another_controller_are_counted(void **state)
{
    (void)state;
    /* In a and h1 the dump ends inside attempt 25. In g, passive attempts hide under the other node's frames.
     */
    static const struct {
        const char *stem;
        size_t attempts, frames, without_ack, destroyed;
    } scenarios[] = {{"rtl/a_no_ack", 24, 0, 24, 0},
                     {"rtl/b_forced_bit_bus_off", 32, 0, 0, 32},
                     {"rtl/c_recovery_idle", 33, 1, 0, 32},
                     {"rtl/d_recovery_full_load", 33, 133, 0, 32},
                     {"rtl/e1_tx_open", 0, 0, 0, 0},
                     {"rtl/e2_tx_open_busy_bus", 0, 4, 0, 0},
                     {"rtl/e3_bus_stuck_dominant", 1, 0, 0, 1},
                     {"rtl/f5_1M_third_acks", 14, 6, 0, 8},
                     {"rtl/g2_same_id_once_two_nodes", 18, 2, 1, 16},
                     {"rtl/g3_same_id_flood_ack", 16, 16, 0, 16},
                     {"rtl/h1_listen_only_looped", 24, 0, 24, 0}};
    for (size_t i = 0; i < COUNT_OF(scenarios); i++) {
        const struct rows *got = read_rows(reference_file(scenarios[i].stem, "vcd"));
        size_t counts[3] = {0};
        for (size_t row = 0; row < got->count; row++) {
            const uint32_t id = got->items[row].frame.id;
            counts[id & FRAME_ERROR ? 2 - (id & CAN_ERR_ACK) / CAN_ERR_ACK : 0]++;
        }
        assert_int_equal(counts[0], scenarios[i].frames);
        assert_int_equal(counts[1], scenarios[i].without_ack);
        assert_int_equal(counts[2], scenarios[i].destroyed);
        check_attempts(scenarios[i].stem, got, scenarios[i].attempts);
    }
}

/* A sender of its own, which shares nothing with the decoder. */
struct bits {
    size_t count, run, stuffed, switch_at;
    bool level[MOST_BITS];
    uint32_t crc, polynomial, width;
    bool is_fd;
};

static void add_to_crc(struct bits *bits, bool bit)
{
    const bool top = (bits->crc >> (bits->width - 1) & 1U) != 0;
    bits->crc = (bits->crc << 1 ^ (top != bit ? bits->polynomial : 0)) & ((1U << bits->width) - 1);
}

static void stuff_if_due(struct bits *bits)
{
    if (bits->run == 5) {
        bits->level[bits->count] = !bits->level[bits->count - 1];
        if (bits->is_fd) {
            add_to_crc(bits, bits->level[bits->count]);
        }
        bits->count++;
        bits->stuffed++;
        bits->run = 1;
    }
}

static void put(struct bits *bits, uint32_t value, uint32_t width)
{
    while (width-- > 0) {
        stuff_if_due(bits);
        const bool bit = (value >> width & 1U) != 0;
        bits->run = bits->count > 0 && bits->level[bits->count - 1] == bit ? bits->run + 1 : 1;
        bits->level[bits->count++] = bit;
        add_to_crc(bits, bit);
    }
}

static void put_fd_crc(struct bits *bits, uint32_t damage)
{
    static const uint32_t stuff_counts[] = {0x0, 0x3, 0x6, 0x5, 0xC, 0xF, 0xA, 0x9};
    const uint32_t count = stuff_counts[bits->stuffed % 8];
    for (uint32_t i = 4; i-- > 0;) {
        add_to_crc(bits, (count >> i & 1U) != 0);
    }
    const uint32_t field = count << bits->width | (bits->crc ^ damage);
    for (uint32_t i = 0; i < bits->width + 4; i++) {
        if (i % 4 == 0) {
            bits->level[bits->count] = !bits->level[bits->count - 1];
            bits->count++;
        }
        bits->level[bits->count++] = (field >> (bits->width + 3 - i) & 1U) != 0;
    }
}

/* Up to the CRC delimiter. `damage` flips bits of the CRC. */
static struct bits encode(const struct log_row *row, uint32_t damage)
{
    struct bits bits = {.polynomial = 0x4599, .width = 15};
    if (row->frame.flags & FRAME_FD) {
        bits = frame_bytes(&row->frame) > 16
                   ? (struct bits){.crc = 1 << 20, .polynomial = 0x102899, .width = 21}
                   : (struct bits){.crc = 1 << 16, .polynomial = 0x1685B, .width = 17};
        bits.is_fd = true;
    }
    const bool is_extended = (row->frame.id & FRAME_EXTENDED) != 0;
    put(&bits, (is_extended ? row->frame.id >> 18 : row->frame.id) & 0x7FF, 12);
    put(&bits, 3U << 18 | (row->frame.id & 0x3FFFF), is_extended ? 20 : 0);
    put(&bits, (row->frame.id & FRAME_REMOTE) != 0, 1);
    put(&bits, 0, bits.is_fd ? !is_extended : 2);
    if (bits.is_fd) {
        put(&bits, 4U | ((row->frame.flags & FRAME_FAST_DATA) != 0), 3);
        bits.switch_at = row->frame.flags & FRAME_FAST_DATA ? bits.count - 1 : 0;
        put(&bits, (row->frame.flags & FRAME_PASSIVE_SENDER) != 0, 1);
    }
    put(&bits, row->frame.dlc, 4);
    for (size_t i = 0; i < frame_bytes(&row->frame); i++) {
        put(&bits, row->frame.data[i], 8);
    }
    if (bits.is_fd) {
        put_fd_crc(&bits, damage);
    } else {
        put(&bits, bits.crc ^ damage, 15);
        stuff_if_due(&bits);
    }
    bits.level[bits.count++] = true;
    return bits;
}

struct wave {
    uint64_t random;
    double bit_ns, data_bit_ns, sample_ns;
    bool is_inverted;
    double now_ns;
    size_t count;
    double at_ns[MOST_EDGES];
    struct rows wanted;
};

static uint32_t draw(struct wave *wave, size_t limit)
{
    return (uint32_t)(random_next(&wave->random) % limit);
}

/* As through a transceiver, dominant levels last a little longer. */
static void hold(struct wave *wave, bool recessive, double duration_ns)
{
    if (recessive == (wave->count % 2 == 1)) {
        assert_true(wave->count < MOST_EDGES);
        wave->at_ns[wave->count++] = wave->now_ns + (recessive ? 0.08 * wave->data_bit_ns : 0);
    }
    wave->now_ns += duration_ns;
}

static void send_bits(struct wave *wave, const struct bits *bits, size_t count)
{
    const double clock = 1 + (draw(wave, 2001) - 1000.0) * 3e-6;
    const double point = 0.7 + draw(wave, 18) / 100.0;
    for (size_t i = 0; i < count; i++) {
        const bool starts_fast = bits->switch_at != 0 && i > bits->switch_at;
        const bool ends_fast = bits->switch_at != 0 && i >= bits->switch_at && i + 1 < bits->count;
        hold(wave, bits->level[i],
             clock * (point * (starts_fast ? wave->data_bit_ns : wave->bit_ns) +
                      (1 - point) * (ends_fast ? wave->data_bit_ns : wave->bit_ns)));
    }
}

static struct log_row random_frame(struct wave *wave, bool may_be_fd)
{
    struct log_row row = {.time_ns = llround(wave->now_ns)};
    row.frame.id = draw(wave, 2) ? draw(wave, 1 << 11) : draw(wave, 1 << 29) | FRAME_EXTENDED;
    if (may_be_fd && draw(wave, 2)) {
        row.frame.flags = (uint8_t)(FRAME_FD | draw(wave, 4) << 1);
    } else if (draw(wave, 8) == 0) {
        row.frame.id |= FRAME_REMOTE;
    }
    assert_true(row_set_dlc(&row, draw(wave, 16)));
    const uint32_t mask = draw(wave, 2) ? 0xFF : 0x81;
    for (size_t i = 0; i < frame_bytes(&row.frame); i++) {
        row.frame.data[i] = (uint8_t)(draw(wave, 256) & mask);
    }
    return row;
}

static void expect_error(struct wave *wave, int64_t time_ns, uint32_t classes, uint8_t type, uint8_t place)
{
    struct log_row *row = &wave->wanted.items[wave->wanted.count++];
    *row = (struct log_row){.time_ns = time_ns, .frame.data = {0, 0, type, place}};
    row_add_error(row, CAN_ERR_PROT | classes);
}

static void send_flag(struct wave *wave, uint32_t after_bits)
{
    hold(wave, true, after_bits * wave->bit_ns);
    hold(wave, false, (6 + draw(wave, 7)) * wave->bit_ns);
}

static void send_attempt(struct wave *wave, bool may_be_fd)
{
    const struct log_row row = random_frame(wave, may_be_fd);
    /* Until a good frame has shown the data rate, the place of an error at that rate is unknown. */
    const uint32_t fate = wave->wanted.count < 20 ? 9 : draw(wave, 10);
    const struct bits bits = encode(&row, fate == 0 ? 1U << draw(wave, 15) : 0);
    send_bits(wave, &bits, fate == 1 ? 1 : bits.count);
    if (fate == 0) {
        send_flag(wave, 2);
        /* Only a good CRC shows where the sender changed its bit rate. */
        expect_error(wave, row.time_ns, CAN_ERR_BUSERROR, CAN_ERR_PROT_UNSPEC,
                     bits.switch_at != 0 ? ANY_PLACE : CAN_ERR_PROT_LOC_CRC_SEQ);
    } else if (fate == 1) {
        hold(wave, false, 8 * wave->bit_ns);
        expect_error(wave, row.time_ns, CAN_ERR_BUSERROR, CAN_ERR_PROT_STUFF, CAN_ERR_PROT_LOC_ID28_21);
    } else if (fate == 2 || fate == 3) {
        hold(wave, true, wave->bit_ns);
        hold(wave, fate == 3, 6 * wave->bit_ns);
        expect_error(wave, row.time_ns, CAN_ERR_BUSERROR | CAN_ERR_ACK, 0, CAN_ERR_PROT_LOC_ACK);
    } else if (fate == 4) {
        hold(wave, false, wave->bit_ns);
        send_flag(wave, 2 + draw(wave, 5));
        expect_error(wave, row.time_ns, CAN_ERR_BUSERROR, CAN_ERR_PROT_FORM, CAN_ERR_PROT_LOC_EOF);
    } else {
        hold(wave, false, (bits.is_fd ? 1 + draw(wave, 2) : 1) * wave->bit_ns);
        wave->wanted.items[wave->wanted.count++] = row;
    }
    if (fate != 2 && fate != 3 && draw(wave, 8) == 0) {
        hold(wave, true, (8 + draw(wave, 2)) * wave->bit_ns);
        expect_error(wave, llround(wave->now_ns), 0, CAN_ERR_PROT_OVERLOAD, 0);
        send_flag(wave, 0);
    }
    hold(wave, true, (11 + (draw(wave, 2) ? 0 : draw(wave, 40))) * wave->bit_ns);
}

static struct wave *random_wave(uint64_t seed)
{
    static const double rates[][2] = {{125e3, 0},   {500e3, 0},   {1e6, 0},   {1e6 / 12, 0}, {615e3, 0},
                                      {500e3, 2e6}, {250e3, 1e6}, {1e6, 8e6}, {500e3, 5e6}};
    const double *rate = rates[seed % COUNT_OF(rates)];
    struct wave *wave = calloc(1, sizeof *wave);
    wave->random = seed;
    wave->bit_ns = 1e9 / rate[0];
    wave->data_bit_ns = 1e9 / (rate[1] > 0 ? rate[1] : rate[0]);
    wave->sample_ns = 1e9 / round(1e9 / wave->data_bit_ns * (6 + draw(wave, 100) / 10.0));
    wave->is_inverted = draw(wave, 3) == 0;
    hold(wave, true, 20 * wave->bit_ns);
    while (wave->wanted.count < 150) {
        send_attempt(wave, rate[1] > 0);
    }
    return wave;
}

static const char *write_vcd(const struct wave *wave)
{
    FILE *out = fopen(scratch_path("wave.vcd"), "we");
    (void)fprintf(out,
                  "$timescale\r\n 10ps\r\n$end $scope module top $end $var reg 8 # byte [7:0] $end\n"
                  "$var wire 1 ab clock $end $var wire 1 $ rx $end $upscope $end $enddefinitions $end\n"
                  "$dumpvars xab %d$ bx # $end\n",
                  !wave->is_inverted);
    for (size_t i = 0; i < wave->count; i++) {
        (void)fprintf(out, i % 3 ? "#%.0f %d$ %dab\n" : "#%.0f\nb%d $\nb1%d #\n", wave->at_ns[i] * 100,
                      (i % 2 == 1) != wave->is_inverted, i / 7 % 2 == 0);
    }
    (void)fprintf(out, "#%.0f\n", wave->now_ns * 100);
    assert_int_equal(fclose(out), 0);
    return scratch_path("wave.vcd");
}

static void add_member(zip_t *archive, const char *name, const void *bytes, size_t size)
{
    const zip_int64_t index = zip_file_add(archive, name, zip_source_buffer(archive, bytes, size, 0), 0);
    assert_int_equal(zip_set_file_compression(archive, (zip_uint64_t)index, ZIP_CM_DEFLATE, 1), 0);
}

/* The bus is one signal of many, beside a clock; the members end in the middle of samples. */
static const char *write_sigrok(struct wave *wave, uint32_t left_out_chunk)
{
    const size_t width = 1 + draw(wave, 4);
    const size_t signal = 1 + draw(wave, 8 * width - 1);
    const size_t size = (size_t)(wave->now_ns / wave->sample_ns) * width;
    uint8_t *bytes = calloc(size, 1);
    for (size_t i = 0, edge = 0; i < size / width; i++) {
        while (edge < wave->count && wave->at_ns[edge] <= (double)i * wave->sample_ns) {
            edge++;
        }
        bytes[i * width] = i / 5 % 2;
        bytes[i * width + signal / 8] |= (uint8_t)(((edge % 2 == 0) != wave->is_inverted) << signal % 8);
    }
    const char *metadata = arena_format(&test_arena,
                                        "[device 1]\ncapturefile=logic-1\nsamplerate=%.3f kHz\nprobe1=clock\n"
                                        "probe%zu=rx\nunitsize=%zu\n",
                                        1e6 / wave->sample_ns, signal + 1, width);
    zip_t *archive = zip_open(scratch_path("wave.sr"), ZIP_CREATE | ZIP_TRUNCATE, NULL);
    add_member(archive, "metadata", metadata, strlen(metadata));
    for (size_t chunk = 1; chunk <= 11; chunk++) {
        const size_t start = size * (chunk - 1) / 11;
        if (chunk != left_out_chunk) {
            add_member(archive, arena_format(&test_arena, "logic-1-%zu", chunk), bytes + start,
                       size * chunk / 11 - start);
        }
    }
    assert_int_equal(zip_close(archive), 0);
    free(bytes);
    return scratch_path("wave.sr");
}

static void random_traffic_survives_both_formats(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 36; seed++) {
        struct wave *wave = random_wave(seed);
        const struct rows *got = read_rows(write_vcd(wave));
        assert_rows(got, &wave->wanted, 1, seed);
        assert_true(fabs(got->facts.bitrate * wave->bit_ns / 1e9 - 1) < 0.004);
        assert_rows(read_rows(write_sigrok(wave, 0)), &wave->wanted, (int64_t)wave->sample_ns + 2, seed);
        free(wave);
    }
}

static void what_no_node_objects_to_is_not_blamed_on_the_bus(void **state)
{
    (void)state;
    struct wave *wave = random_wave(1);
    const struct bits bits = encode(&(struct log_row){.frame.id = 0x123}, 1);
    send_bits(wave, &bits, bits.count);
    hold(wave, false, wave->bit_ns);
    hold(wave, true, 30 * wave->bit_ns);
    hold(wave, false, wave->bit_ns / 10);
    hold(wave, true, 30 * wave->bit_ns);
    send_bits(wave, &bits, 20);
    const struct outcome outcome = shell("$CANRIG decode %s >$T/out", write_vcd(wave));
    assert_outcome(outcome, 2, "cannot be read, though no node flagged it");
    assert_contains(outcome.output, "unreadable 1, cut off 1, spikes 1");
    assert_int_equal(read_rows(scratch_path("out"))->count, wave->wanted.count);
    free(wave);
}

static void options_and_damage_get_clear_answers(void **state)
{
    (void)state;
    struct wave *wave = random_wave(1);
    (void)write_vcd(wave);
    (void)write_sigrok(wave, 7);
    assert_outcome(shell("$CANRIG decode $T/wave.sr >$T/out"), 2, "not a whole sigrok session: logic-1-7");
    assert_in_range(read_rows(scratch_path("out"))->count, 20, wave->wanted.count - 1);
    (void)write_sigrok(wave, 0);
    free(wave);
    static const struct {
        const char *command;
        int status;
        const char *message;
    } cases[] = {
        {"cat wave.sr | decode -", 0, "at 500000 bit/s: frames"},
        {"decode wave.vcd --channel top.rx --bitrate 500k", 0, "signal rx"},
        {"decode wave.sr --channel tx", 2, "no signal is called \"tx\"; use one of: clock, rx"},
        {"decode wave.sr --channel clock", 2, "found no CAN frame on the signals that move (clock)"},
        {"decode wave.vcd --channel rx --bitrate 250k", 2, "but some do at 500000; give that as --bitrate"},
        {"head -c 900 wave.sr | decode -", 2, "the end of the archive is missing"},
        {"(head -c 400 wave.sr; printf %0300d 0; tail -c +701 wave.sr) | decode -", 2,
         "not a whole sigrok session"},
        {"head -c 60 wave.vcd | decode -", 2, "ends before $enddefinitions"},
        {"(head -n 4000 wave.vcd; printf '#1') | decode -", 2, "the file is cut off after"},
        {"(head -n 4000 wave.vcd; echo '#1') | decode -", 2, ":4001: at \"#1\": the time goes backwards"},
        {"(cat wave.vcd; echo '#99999999999999999999') | decode -", 2, "the time is too large"},
        {"(cat wave.vcd; echo oops) | decode -", 2, "at \"oops\": expected a time or a value"},
        {"sed s/10ps/10xs/ wave.vcd | decode -", 2, "expected a $timescale such as 1 ns"},
        {"echo '(1.0) can0 123#' | decode -", 2, "use \"canrig convert\""},
        {"decode .", 2, "Is a directory"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_outcome(
            shell("runner=$(realpath $CANRIG); decode() { $runner decode \"$@\" >out; }; cd $T; %s",
                  cases[i].command),
            cases[i].status, cases[i].message);
    }
    assert_outcome(shell("$CANRIG analyze $T/wave.sr"), 0, "Bit rate 500 kbit/s");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(real_captures_match_their_logs),
                                       cmocka_unit_test(two_samples_a_bit_give_every_known_frame_and_more),
                                       cmocka_unit_test(attempts_of_another_controller_are_counted),
                                       cmocka_unit_test(random_traffic_survives_both_formats),
                                       cmocka_unit_test(what_no_node_objects_to_is_not_blamed_on_the_bus),
                                       cmocka_unit_test(options_and_damage_get_clear_answers)};
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

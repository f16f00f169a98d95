/* Where a log could be misread, its own evidence decides, or a warning says so. */
#include <string.h>

#include "logs.h"

#define CASES "harness/tests/cases/logs/"
#define THREE_FRAMES                                                                                         \
    "(1700000000.000000) can0 120#0002\n(1700000000.010000) can0 120#0102\n(1700000000.020000) can0 "        \
    "120#0202\n"

/* An empty `warning` means that there is none. */
static void assert_read(struct read_log read, const char *rows, const char *warning)
{
    assert_string_equal(read.problems, "");
    assert_int_equal(read.facts.problems, 0);
    assert_contains(read.text, rows);
    assert_contains(read.warnings, warning);
    if (warning[0] == '\0') {
        assert_string_equal(read.warnings, "");
    }
}

static void the_cases_give_their_rows(void **state)
{
    (void)state;
    static const struct {
        const char *file;
        size_t count;
        const char *rows, *warning;
    } cases[] = {
        {"symbolic-hexlike.asc", 5,
         "can0 0CF00400#F07D7D000000F07D\n(1709561173.391000) can0 18F0010B#CF00F0FFFFFFFFFF\n"
         "(1709561173.491000) can0 18FEF100#FF000000000000FF\n(1709561173.591000) can0 "
         "18FEFC17#FF80FFFFFFFFFFFF\n"
         "(1709561173.691000) can0 123#0102\n",
         ""},
        {"delta-times-short.txt", 4, "(0000000000.100000) can0 20000100#", "add --times delta"},
        {"savvycan-milliseconds.csv", 30, "(0000000000.000003) can0 213#", "cannot be microseconds"},
        {"savvycan-negative-times.csv", 10, "(0000000000.070300) can0 120#07",
         "log:4: warning: the time jumps back"},
        {"savvycan-dlc-column.csv", 2, "can1 1A0#01020304050607F8\n(0000000000.011000) can1 1A0#0A0B\n", ""},
        {"three-frames.blf", 3, THREE_FRAMES, ""},
        {"three-frames.pcap", 3, THREE_FRAMES, ""},
        {"three-frames.log.gz", 3, THREE_FRAMES, ""},
        {"python-can.csv", 3, THREE_FRAMES, ""},
        {"busmaster.log", 2, "(1706781600.010000) can0 120#0102\n(1706781600.020000) can0 18FF0001#03\n", ""},
        {"canhacker.trc", 2, "(0000000010.000000) can0 120#0102\n(0000000010.010000) can0 120#0103\n", ""},
        {"mail-quoted.txt", 2, "(0000000000.000000) can0 321#01\n(0000000000.010000) can0 321#02\n", ""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct read_log read = read_log_file(arena_format(&test_arena, CASES "%s", cases[i].file));
        assert_read(read, cases[i].rows, cases[i].warning);
        assert_int_equal(read.count, cases[i].count);
        assert_int_equal(read.facts.has_impossible_times, strstr(cases[i].file, "milliseconds") != NULL);
    }
}

static void the_option_times_settles_a_doubt(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"convert --times delta " CASES "delta-times-short.txt -", "(0000000000.110000) can0 20000100#"},
        {"convert --times zero " CASES "delta-times-short.txt -", "(0000000000.100000) can0 20000100#"},
        {"convert --times ms " CASES "savvycan-milliseconds.csv -", "(0000000000.003000) can0 213#"},
        {"analyze --times delta " CASES "delta-times-short.txt", "candump -td"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct outcome outcome = shell("$CANRIG %s", cases[i][0]);
        assert_outcome(outcome, 0, cases[i][1]);
        assert_null(strstr(outcome.output, ": warning: "));
    }
    assert_contains(shell("$CANRIG analyze " CASES "savvycan-milliseconds.csv").output, "add --times ms");
    assert_outcome(shell("$CANRIG convert --times ms " CASES "busmaster.log -"), 0,
                   "does not apply to BUSMASTER");
    assert_outcome(shell("$CANRIG repro --times soon"), 2, "--times takes delta, zero or ms");
}

static void evidence_decides_or_a_warning_says_so(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"base hex\n1.0 1 C8 Rx d 0 Length = 1 BitCount = 2 ID = 200\n", "can0 0C8#", ""},
        {"base hex\n1.0 1 C8 Rx d 1 0A ID = C8\n2.0 1 123 Rx d 1 0A ID = 123\n", "can0 123#0A", ""},
        {"Time Stamp,ID,Extended,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n5,120,false,0,15,1,2,3,4,5,6,7,8,\n",
         "can0 120#0102030405060708_F", ""},
        {"base hex\n1.0 1 CF00400 Rx d 0\n", "can0 0CF00400#", ""},
        {"base hex\n1.0 1 123 Rx d 1 0A ID = 5\n", "can0 123#",
         "log:2: warning: this row states two identifiers"},
        {"base hex\n1.0 1 291 Rx d 2 1 255\n", "can0 123#01FF", "the rows are in decimal"},
        {"base dec\n1.0 1 123 Rx d 1 10 ID = 291\n", "can0 123#10", "the rows are in hex"},
        {"1.0 1 291 Rx d 2 1 255\n", "can0 123#01FF", "no line names the base, but the rows are in decimal"},
        {"1.0 1 123 Rx d 1 FF\n", "can0 123#FF", ""},
        {"1.0 1 123 Rx d 1 10\n", "can0 123#10", "could be in either"},
        {"Time Stamp,ID,LEN,D1\n-5000,181,0\n-5300,182,1,10.0\n",
         "(0000000000.000300) can0 181#\n(0000000000.000000) can0 182#10\n", ""},
        {"***BUSMASTER\n0:0:1:0000 Rx 1 0x0 ERR Form\302\240Error(Rx)\n", "20000088#000002", ""},
        {"Time ID DLC Data\n01,000 701 1 RTR", "701#R1", ""},
        {"Time Stamp,ID,LEN,D1,D2\n1,20000040,0\n", "can0 20000040#", ""},
        {"Time Stamp,ID,LEN,D1,D2\n1,20000000,2,0,20\n", "can0 20000004#0020000000000000",
         "lacks the classes"},
        {"date yesterday\nbase hex\n1.0 1 123 Rx d 0\n", "(0000000001.000000)", "expected a date"},
        {"***BUSMASTER\n***DEC***\n0:0:1:0000 Rx 1 0x123 s 1 10\n", "can0 123#10", "not in the base"},
        {"***BUSMASTER\n***HEX***\n0:0:1:0000 Rx 1 0291 s 1 016\n", "can0 123#10", "not in the base"},
        {"***BUSMASTER\n0:0:1:0000 Rx 1 123 s 1 10\n", "can0 123#10", "read as hex"},
        {"***BUSMASTER\n***PROTOCOL LIN***\n0:0:1:0000 Tx 1 0x001 1 FF\n", "", "another bus than CAN"},
        {"@ TEXT @ 3 @ 64 @ 0 @ 2 @ 61000 @\n01,0 1 4 123 0 0\n02,0 1 4 123 0 0\n", "can0 123#",
         "lasts 61.0 s"},
        {"@ TEXT @ 3 @\n01,0 1 104 123 0 0\n", "can0 123#", "flags of unknown meaning"},
        {"> (000.000000) can0 181 [0]\n> (000.020000) can0 181 [0]\n> (000.010000) can0 181 [0]\n",
         "(0000000000.030000)", ""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_read(read_log_text(cases[i][0]), cases[i][1], cases[i][2]);
    }
    assert_contains(read_log_text("base hex\n1.0 1 EEC1 Rx d 0\n").problems, "not symbolic names");
}

static void a_cut_never_turns_a_name_into_a_number(void **state)
{
    (void)state;
    const char *file = file_text(CASES "symbolic-hexlike.asc");
    const char *rows = read_log_text(file).text;
    for (size_t size = 1; file[size] != '\0'; size++) {
        const char *cut = read_log_bytes(file, size).text;
        assert_memory_equal(cut, rows, strlen(cut));
    }
}

static struct read_log read_stamped(uint32_t frames, uint32_t gap_us, uint32_t tick_us, uint32_t buses)
{
    struct bytes file = {0};
    for (uint64_t i = 0; i < frames; i++) {
        const unsigned long long time_us = i * gap_us / tick_us * tick_us;
        char line[80];
        const int length = snprintf(line, sizeof line, "(%llu.%06llu) can%u 181#1122334455667788\n",
                                    1700000000 + time_us / 1000000, time_us % 1000000, (unsigned)(i % buses));
        bytes_add(&file, line, (size_t)length);
    }
    return read_log_bytes(file.data, file.size);
}

static void only_times_that_no_bus_can_have_are_doubted(void **state)
{
    (void)state;
    static const struct {
        uint32_t frames, gap_us, tick_us, buses;
        bool is_impossible;
    } cases[] = {
        {70000, 111, 1, 1, false},       /* 1 Mbit/s, full */
        {10000, 111, 1000000, 1, false}, /* the same, in whole seconds */
        {1000, 28, 1, 4, false},         /* four such buses */
        {8, 1, 1, 1, false},             /* a queue that is emptied */
        {100, 10, 1, 1, true},
        {70000, 10, 1, 1, true},
        {100, 0, 1, 1, true},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct read_log read =
            read_stamped(cases[i].frames, cases[i].gap_us, cases[i].tick_us, cases[i].buses);
        assert_read(read, "", cases[i].is_impossible ? "no CAN bus can have these times" : "");
        assert_int_equal(read.facts.has_impossible_times, cases[i].is_impossible);
    }
}

static void prose_is_no_lost_row_unless_it_looks_like_one(void **state)
{
    (void)state;
    static const char *const prose[] = {"Hi all,",
                                        "...",
                                        "$ cansend can0 123#11",
                                        "can0 is up, and 500000 bit/s",
                                        "[  12.345678] can0: bus-off",
                                        "It then sends 123#11 twice.",
                                        "(see below)"};
    static const char *const rows[] = {"(1.5) can0",
                                       "> can0 181 [2] 01",
                                       "can0 18G [0]",
                                       "can0 181#0",
                                       "1.0 1 181 Rx d 3 01 02 03",
                                       "1000,181,0,8,1,2,3",
                                       "00 00 88 00 ERRORFRAME"};
    for (size_t i = 0; i < COUNT_OF(prose); i++) {
        const struct read_log read =
            read_log_text(arena_format(&test_arena, "(1.0) can0 181#01\n%s\n", prose[i]));
        assert_read(read, "can0 181#01", "log:2: warning: passed over 1 line");
        assert_int_equal(read.count, 1);
    }
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct read_log read =
            read_log_text(arena_format(&test_arena, "(1.0) can0 181#01\n%s\n", rows[i]));
        assert_contains(read.problems, "log:2: expected");
        assert_int_equal(read.facts.problems, 1);
    }
    assert_outcome(shell("$CANRIG convert --strict harness/fuzz/seeds/candump/mail.txt -"), 2,
                   "could not be read");
}

static void losing_most_rows_fails(void **state)
{
    (void)state;
    scratch_write("kept.log", "old");
    const struct outcome outcome = shell(
        "{ echo '(1.0) can0 181#'; seq -f '(%%g.0) can0 181#0' 3000; } >$T/most; "
        "$CANRIG convert $T/most $T/kept.log 2>$T/said; s=$?; wc -l <$T/said; tail -n 2 $T/said; exit $s");
    assert_outcome(outcome, 2, "only 1 of 3001 rows");
    assert_contains(outcome.output, "1002\n");
    assert_string_equal(file_text(scratch_path("kept.log")), "old");
    assert_outcome(shell("$CANRIG convert $T/most - 2>/dev/null"), 2, "(0000000001.000000) can0 181#\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_cases_give_their_rows),
        cmocka_unit_test(the_option_times_settles_a_doubt),
        cmocka_unit_test(evidence_decides_or_a_warning_says_so),
        cmocka_unit_test(a_cut_never_turns_a_name_into_a_number),
        cmocka_unit_test(only_times_that_no_bus_can_have_are_doubted),
        cmocka_unit_test(prose_is_no_lost_row_unless_it_looks_like_one),
        cmocka_unit_test(losing_most_rows_fails),
    };
    return cmocka_run_group_tests(tests, logs_start, support_stop);
}

/* Each format of log gives the right rows: from our own samples, and from files that other tools saved. */
#include <string.h>

#include "logs.h"

static const struct {
    const char *file, *rows;
} samples[] = {
    {"candump/screen.txt", "(1700000000.000100) can0 181#414200\n"
                           "(1700000000.010200) can0 18FEF100##3000102030405060708090A0B T\n"
                           "(1700000001.020300) can1 701#R1\n"
                           "(1700000001.030400) can0 182#1122334455667788_C\n"
                           "(1700000040.000000) can0 20000044#0020000000000000\n"
                           "(1700000040.000000) can0 20000004#0001000000000000\n"},
    {"candump/deltas.txt", "(0000000000.000000) can0 181#01\n"
                           "(0000000000.010000) can0 181#02\n"
                           "(0000000000.010300) can0 281#\n"
                           "(0000000000.020000) can0 181#03\n"},
    {"candump/old.txt", "(0000000000.000000) can1 181#0AFF\n"
                        "(0000000000.000000) can1 00000181#R\n"},
    {"asc/english.asc", "(1700000000.251000) can0 181#0AFF\n"
                        "(1700000000.252000) can1 18FEF100#07 T\n"
                        "(1700000000.253000) can0 701#R1\n"
                        "(1700000000.254000) can0 300##1000102030405060708090A0B\n"
                        "(1700000000.255000) can0 200000A8#0000801900000000\n"
                        "(1700000000.256000) can0 20000088#0000820000000000\n"
                        "(1700000000.257000) can0 20000088#0000000800000000\n"
                        "(1700000000.258000) can0 20000204#0004000000000061\n"
                        "(1700000000.259000) can0 20000040#0000000000000000\n"
                        "(1700000000.260000) can0 20000008#0000200000000000\n"
                        "(1700000000.261000) can0 20000100#0000000000000000\n"},
    {"asc/german.asc", "(1678832000.500000) can0 181#0AFF\n"
                       "(1678832001.000000) can1 18FEF100#07 T\n"},
    {"trc/1.0.trc", "(1700000000.260000) can0 181#0AFF\n"
                    "(1700000000.261000) can0 20000288#0000040A00000009\n"
                    "(1700000000.262000) can0 20000040#0000000000000000\n"
                    "(1700000000.263000) can0 00000701#R1\n"},
    {"trc/1.3.trc", "(1699963200.010125) can1 181#0AFF T\n"
                    "(1699963200.011000) can0 200002A8#0000801900001000\n"
                    "(1699963200.012000) can0 20000004#000C000000000000\n"},
    {"trc/2.0.trc", "(0000000000.010125) can0 300##1000102030405060708090A0B\n"
                    "(0000000000.011000) can0 20000288#0000021800000005\n"
                    "(0000000000.012000) can0 20000200#0000000000006004\n"
                    "(0000000000.013000) can0 20000004#0030000000000000\n"},
    {"trc/2.1.trc", "(0000000000.010125) can2 18FEF100##3000102030405060708090A0B T\n"
                    "(0000000000.011000) can0 20000288#0000810A00000800\n"
                    "(0000000000.013000) can0 20000004#0040000000000000\n"
                    "(0000000000.014000) can0 701#R2\n"},
    {"savvycan/saved.csv", "(0000000001.000100) can0 181#0AFF\n"
                           "(0000000001.010200) can1 00000181# T\n"
                           "(0000000001.020300) can0 300##0000102030405060708090A0B\n"},
    {"busmaster/hex.log", "(1700006399.990000) can0 181#0AFF\n"
                          "(1700006399.999900) can1 00000181#R2 T\n"
                          "(1700006400.000100) can0 300##0000102030405060708090A0B\n"
                          "(1700006400.010000) can0 20000088#0000820000000000\n"
                          "(1700006400.020000) can0 20000004#0001000000000000\n"
                          "(1700006400.030000) can0 20000080#0000000000000000\n"
                          "(1700006400.040000) can0 20000204#0020000000008200\n"},
    {"busmaster/decimal.log", "(1700000000.005000) can0 181#0AFF\n"
                              "(1700000000.015000) can0 080# T\n"
                              "(1700000100.500000) can0 18FEF100#07\n"},
    {"busmaster/j1939.log", "(0000036000.010000) can0 18EA00F9#00EE00 T\n"},
    {"canhacker/carbus.trc", "(0000000059.990000) can0 181#0AFF\n"
                             "(0000000060.000100) can1 00000181#R2\n"
                             "(0000000059.999900) can0 182#\n"
                             "(0000000061.500000) can0 300##1000102030405060708090A0B\n"},
    {"canhacker/old.trc", "(0000000059.990000) can0 181#0AFF\n"
                          "(0000000060.010000) can0 00000181#07\n"
                          "(0000000060.020000) can0 701#R1\n"},
    {"python_can/saved.csv", "(0000000000.000050) can0 181#0AFF\n"
                             "(0000000000.010000) can0 00000181#R2\n"
                             "(0000000000.020000) can0 300##0000102030405060708090A0B\n"
                             "(0000000000.030000) can0 20000204#0020000000008800\n"
                             "(0000000000.040000) can0 20000080#0000000000000000\n"},
    {"candump/mail.txt", "(1700000000.000100) can0 181#0AFF\n"
                         "(1700000000.010200) can0 20000204#0020000000008800\n"
                         "(1700000000.020300) can0 182#01\n"
                         "(1700000000.030400) can0 183#02\n"
                         "(1700000000.040500) can0 184#03\n"},
    {"savvycan/sheet.csv", "(0000000000.000000) can0 181#0A05\n"
                           "(0000000000.000750) can1 18FEF100#07\n"},
};

static const char *sample_text(const char *file)
{
    return file_text(arena_format(&test_arena, "harness/fuzz/seeds/%s", file));
}

static void samples_give_their_rows(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        const struct read_log read = read_log_text(sample_text(samples[i].file));
        assert_string_equal(read.problems, "");
        assert_string_equal(read.text, samples[i].rows);
    }
    assert_int_equal((int)read_log_text(sample_text("trc/1.3.trc")).facts.bitrate, 250000);
    assert_int_equal(read_log_text(sample_text("candump/old.txt")).rows[0].flags, LOG_UNTIMED);
    assert_int_equal(read_log_text(sample_text("trc/2.1.trc")).rows[2].line, 6);
}

static void forms_give_their_rows(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {" (000.000000) can0 181 [0]\n (000.010000) can0 181 [0]\n (000.020000) can0 181 [0]\n",
         "(0000000000.020000)"},
        {" (000.000000) can0 181 [0]\n (000.010000) can0 181 [0]\n (000.010000) can0 181 [0]\n (000.010000) "
         "can0 181 [0]\n",
         "(0000000000.030000)"},
        {"(5.000000) can0 181#\n(4.000000) can0 181#\n", "(0000000004.000000)"},
        {"  \033[31mcan0\033[0m  7B   [1]  0a\n", "can0 07B#0A\n"},
        {"(1.5) can0 181#01.02.03\n", "(0000000001.500000) can0 181#010203\n"},
        {"(1.0)\302\240can0\240181#01\n", "can0 181#01\n"},
        {"date Wed Nov 15 12:00:01 am 2023\nbase hex\n 1,5 1 181 Rx d 0\n", "(1700006402.500000)"},
        {"date Fre Dez 1 12:00:00 2023\nbase hex\n 0.0 1 181 Rx d 0\n", "(1701432000.000000)"},
        {"date Tue, 14 Nov 2023 22:13:20 GMT\nbase hex\n0.5 0 181 Rx d 0\n0.6 1 181 Rx d 0\n",
         "(1700000000.500000) can0 181#\n(1700000000.600000) can1"},
        {"base hex\n0.5 1 181 Rx d 0\n0.6 0 181 Rx d 0\n", "can0 181#\n(0000000000.600000) ch0 181#"},
        {"base hex\n0.5 1 181 Rx d c 00 01 02 03 04 05 06 07 08 09 0A 0B\n",
         "181##0000102030405060708090A0B\n"},
        {"base hex\n0.5 1 ErrorFrame Flags = 0xe CodeExt = 0x31ca Code = 0xc7\n", "200000A0#"},
        {"A "
         "title\nsep=;\n\"data\";dlc;error;remote;extended;arbitration_id;timestamp\nAQ==;1;0;FALSE;0;0x181;"
         "1,5\n",
         "(0000000001.500000) can0 181#01\n"},
        {"10:00:00:0100 Rx 1 0x181 s 1 01\n", "(0000036000.010000) can0 181#01\n"},
        {"D2,LEN,D1,ID,Time Stamp\nBB,2.0,AA,181,7.0\n", "(0000000000.000007) can0 181#AABB\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct read_log read = read_log_text(cases[i][0]);
        assert_string_equal(read.problems, "");
        assert_contains(read.text, cases[i][1]);
    }
}

static void bad_lines_are_reported_by_number(void **state)
{
    (void)state;
    static const struct {
        const char *header, *good, *bad[8];
    } cases[] = {
        {"# candump",
         "(1.0) can0 181#01",
         {"(1.0) can0 181#0", "(1.0) can0 800#", "(1.0) can0 181#010203040506070809", "can0 181 [2] 01",
          "can0 181 [1] 01 02", "(2023-02-30 10:00:00.0) can0 181#", "(1.0) can0 181#01(1.1) can0 181#02"}},
        {"base hex",
         "1.0 1 181 Rx d 1 01",
         {"1.0 1 181 Rx d 2 01", "1.0 1 181 Rx d 1 01 02", "1.0 1 Pump Rx d 0", "1.0 1 20000000x Rx d 0",
          "1.0 CANFD 1 Rx 181 0 0 9 1 01", "1.0 CAN 1 Status:odd", "-1e3 1 181 Rx d 0"}},
        {";$FILEVERSION=2.0",
         "1 1.0 DT 0181 Rx 1 01",
         {"1 1.0 DT 0181 Rx 2 01", "1 1.0 XX 0181 Rx 0", "1 1.0 DT 0181 Rx 1 01 02", "1 1.0 ST Rx 00"}},
        {"timestamp,arbitration_id,extended,remote,error,dlc,data",
         "1.0,0x181,0,0,0,1,AQ==",
         {"1.0,0x181,0,0,0,2,AQ==", "1.0,385,0,0,0,1,AQ==", "1.7E+09,0x181,0,0,0,0,",
          "1.0,0x181,0,0,0,1,A?=="}},
        {"***BUSMASTER Ver 3.2.2***",
         "10:00:00:0100 Rx 1 0x181 s 1 01",
         {"10:00:00:0100 Rx 1 0x181 s 2 01", "10:61:00:0100 Rx 1 0x181 s 0", "10:00:00:0100 Rx 1 0x181 q 0",
          "10:00:00:0100 Rx 1 0x1233 s 0"}},
        {"Time   ID     DLC Data                    Comment",
         "01,000 181 1 01",
         {"01,000 181 2 01", "01,000 20000000 0", "soon 181 0"}},
        {"Time Stamp,ID,LEN,D1,D3",
         "1,181,1,01",
         {"1,181,2,01,03", "1.000,181,1,01", "1,1.00E+05,0", "1,181,1,100"}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (const char *const *bad = cases[i].bad; *bad != NULL; bad++) {
            const struct read_log read = read_log_text(arena_format(
                &test_arena, "%s\n%s\n\n%s\n%s\n", cases[i].header, cases[i].good, *bad, cases[i].good));
            assert_contains(read.problems, "log:4: expected");
            assert_contains(read.problems, *bad);
            assert_int_equal(read.facts.problems, 1);
            assert_int_equal(read.count, 2);
        }
    }
    assert_contains(read_log_text(";$FILEVERSION=2.7\n1 1.0 DT 1 0181 Rx - 0\n").problems,
                    "log:2: this version");
    assert_contains(read_log_text("a letter\n").problems, "not a known kind of log");
}

static void a_line_longer_than_the_buffer_costs_one_line(void **state)
{
    (void)state;
    const struct read_log read = read_log_text(arena_format(
        &test_arena, "(1.0) can0 181#01\n%*s(2.0) can0 181#02\n(3.0) can0 181#03\n", 400000, ""));
    assert_contains(read.problems, "log:2: expected a line of text");
    assert_int_equal(read.count, 2);
    assert_int_equal(read.rows[1].line, 3);
}

static struct read_log read_reference(const char *file)
{
    return read_log_file(reference_path(arena_format(&test_arena, "logs/%s", file)));
}

static void files_of_other_tools_give_their_rows(void **state)
{
    (void)state;
    static const struct {
        const char *file;
        size_t count;
        const char *rows[4];
    } files[] = {
        {"canboat/actisense-522.candump.log", 106, {"(1745600961.335462) can0 11FC1063#003DFFFF02000100\n"}},
        {"canboat/candump-fast-cr.txt", 23, {"(0000000001.502000) vcan0 09F20101#42090000008F027F\n"}},
        {"canboat/candumpSample1.head.txt", 491, {"can0 18EEFF01#05A0BE1C00A0A0C0\n"}},
        {"canboat/candumpSample3.head.txt", 490, {"(1502984870.083090) slcan0 0DEDCC00#80150000EF01FFFF\n"}},
        {"derived/errorframes.asc2log.log",
         12,
         {"900573) can1 20000080#0000000000000000\n", "can3 300#R8 T\n"}},
        {"derived/errorframes.log2long.txt",
         12,
         {"900573) can1 20000080#0000000000000000\n", "can3 300#R8\n",
          "276529) can0 6F8#FF000CFE00000000\n"}},
        {"python-can/issue_1299.asc", 4, {"(1651142705.738671) can0 3FF#55AA010203040506_D T\n"}},
        {"python-can/logfile.asc",
         23,
         {"(1506783973.206991) can0 20000204#0020000000008400\n", "can2 00050005#R5 T\n",
          "can3 4EE##00102030400", "can4 200000A0#"}},
        {"python-can/logfile_errorframes.asc",
         14,
         {"can1 20000004#0040000000000000\n", "(1506783993.439887) can1 18EBFF00#04004BFFFFFFFFFF\n"}},
        {"python-can/test_CanErrorFrames.asc",
         4,
         {"can0 20000080#0000000000000000\n", "can0 20000088#0000040200000000\n",
          "can1 20000088#0000040000000000\n"}},
        {"python-can/test_CanFdMessage.asc",
         3,
         {"can0 300##111C2030405060708\n", "can1 1C4D80A7##212C2030405060708 T\n",
          "can2 30A##30102030405060708\n"}},
        {"python-can/test_CanMessage.asc", 2, {"(1506783975.692000) can1 0C8#0908070605040302 T\n"}},
        {"python-can/test_CanRemoteMessage.asc", 3, {"can1 100#R\n", "can2 200#R T\n", "can3 300#R8\n"}},
        {"python-can/test_CanMessage.trc", 2, {"(1506809175.692000) can1 0C8#0908070605040302 T\n"}},
        {"python-can/test_CanMessage_V1_0_BUS1.trc",
         12,
         {"(1639837704.597000) can0 00000100#0000000000000000\n", "20000004#000C", "can0 000#00",
          "704#R1\n"}},
        {"python-can/test_CanMessage_V1_1.trc",
         12,
         {"(1639837704.597401) can0 00000100#0000000000000000 T\n", "20000004#000C",
          "(1639837735.999601) can0 704#R1\n"}},
        {"python-can/test_CanErrorFrameExt.blf",
         2,
         {"(2459565876.494607) can4368 20000088#0000820400000000\n"}},
        {"savvycan/BusMasterLog.head.log",
         487,
         {"(1443046814.992000) can0 21A#FE3612FE690507AD\n", "(1443046815.002000) can0 2A2#"}},
        {"scapy/ecu_trace.pcap.gz", 141, {") can0 710#0210035555555555\n", ") can0 77A#065003003201F4AA\n"}},
        {"savvycan/GVRET_Log.head.csv", 1000, {"(0000000166.064000) can0 21A#FE3612FE690507AD\n"}},
        {"savvycan/candump.head.log", 1000, {"(0000000166.000000) vcan0 228#40C030F8\n"}},
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const struct read_log read = read_reference(files[i].file);
        assert_string_equal(read.problems, "");
        assert_int_equal(read.count, files[i].count);
        for (size_t k = 0; k < COUNT_OF(files[i].rows) && files[i].rows[k] != NULL; k++) {
            assert_contains(read.text, files[i].rows[k]);
        }
    }
}

static void one_recording_in_several_formats_reads_alike(void **state)
{
    (void)state;
    const char *first = read_reference("python-can/test_CanMessage_V1_1.trc").text;
    const struct read_log second = read_reference("python-can/test_CanMessage_V2_0_BUS1.trc");
    const struct read_log third = read_reference("python-can/test_CanMessage_V2_1.trc");
    assert_string_equal(second.text, first);
    assert_string_equal(third.text, first);
    assert_int_equal(second.facts.problems + third.facts.problems, 0);

    const struct read_log csv = read_reference("savvycan/GVRET_Log.head.csv");
    const struct read_log log = read_reference("savvycan/candump.head.log");
    assert_int_equal(csv.count, log.count);
    for (size_t i = 0; i < log.count; i++) {
        assert_int_equal(csv.rows[i].frame.id, log.rows[i].frame.id);
        assert_int_equal(frame_bytes(&csv.rows[i].frame), frame_bytes(&log.rows[i].frame));
        assert_memory_equal(csv.rows[i].frame.data, log.rows[i].frame.data, frame_bytes(&log.rows[i].frame));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(samples_give_their_rows),
        cmocka_unit_test(forms_give_their_rows),
        cmocka_unit_test(bad_lines_are_reported_by_number),
        cmocka_unit_test(a_line_longer_than_the_buffer_costs_one_line),
        cmocka_unit_test(files_of_other_tools_give_their_rows),
        cmocka_unit_test(one_recording_in_several_formats_reads_alike),
    };
    return cmocka_run_group_tests(tests, logs_start, support_stop);
}

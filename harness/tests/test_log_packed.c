/* Any format under gzip, and the kinds of file that are refused by name. */
#include <string.h>

#include "logs.h"

#define CASES "harness/tests/cases/logs/"

static void every_format_reads_alike_under_gzip(void **state)
{
    (void)state;
    assert_outcome(
        shell("$CANRIG convert " CASES "three-frames.blf $T/a.pcapng; iconv -t utf-16 " CASES
              "busmaster.log >$T/wide; "
              "for f in $T/a.pcapng $T/wide " CASES "three-frames.blf " CASES "three-frames.pcap "
              "harness/fuzz/seeds/vcd/frame.vcd harness/fuzz/seeds/asc/* harness/fuzz/seeds/trc/*; do "
              "$CANRIG convert $f $T/plain.log && test -s $T/plain.log && gzip <$f >$T/one.gz && "
              "$CANRIG convert $T/one.gz - | cmp - $T/plain.log && "
              "{ head -c 21 $f | gzip; gzip </dev/null; tail -c +22 $f | gzip; head -c 9 /dev/zero; } | "
              "$CANRIG convert --strict - - | cmp - $T/plain.log || exit; done; echo alike"),
        0, "alike");
    assert_outcome(shell("gzip <harness/fuzz/seeds/vcd/frame.vcd >$T/f.gz; $CANRIG decode $T/f.gz"), 0,
                   "frames 1");
}

static void a_cut_keeps_the_rows_before_it_and_damage_fails(void **state)
{
    (void)state;
    assert_int_equal(shell("seq -f '(%%g.0) can0 181#0102' 50000 | gzip >$T/long.gz").status, 0);
    struct bytes file = bytes_of_file(scratch_path("long.gz"));
    const struct read_log whole = read_log_bytes(file.data, file.size);
    assert_int_equal(whole.count, 50000);
    for (size_t lost = 1; lost < file.size / 2; lost *= 6) {
        const struct read_log cut = read_log_bytes(file.data, file.size - lost);
        assert_true(cut.facts.is_cut_off && cut.facts.problems == 1 && cut.count > 20000 && !cut.has_failed);
        assert_memory_equal(cut.text, whole.text, strlen(cut.text));
    }
    file.data[file.size - 6] ^= 1;
    const struct read_log damaged = read_log_bytes(file.data, file.size);
    assert_true(damaged.has_failed);
    assert_contains(damaged.problems, "log: cannot read: the gzip data is damaged");
    assert_outcome(shell("head -c 15 $T/long.gz | $CANRIG convert --strict - -"), 2, "cut off");
}

/* A member is repeated for ever, so only a refusal ends these. */
static void bombs_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"head -c 9000000 /dev/zero", "over 8 MiB at more than 500 times"},
        {"yes '' | head -c 9000000", "over 8 MiB at more than 500 times"},
        {"yes 1.0 | head -c 9000000", "over 8 MiB at more than 500 times"},
        {"yes '# a comment that is long enough to pack less well' | head -c 9000000", "over 128 MiB"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_outcome(
            shell("%s | gzip >$T/member; { echo 'base hex' | gzip; while cat $T/member; do :; done; } "
                  "2>/dev/null | $CANRIG convert - $T/bomb.log 2>$T/said; s=$?; tail -n 1 $T/said; exit $s",
                  cases[i][0]),
            2, cases[i][1]);
    }
    assert_outcome(shell("head -c 9000000 /dev/zero | gzip | $CANRIG convert - -"), 2,
                   "not a known kind of log");
}

static void logs_of_a_dull_bus_are_no_bombs(void **state)
{
    (void)state;
    assert_outcome(
        shell("yes '  can0  080   [0] ' | head -n 1000000 | gzip -9 | $CANRIG convert - - | wc -l"), 0,
        "1000000");
    assert_outcome(
        shell("seq -f \" (%%.0f.000000)  can0  080  [64] $(yes ' 00' | head -n 64 | tr -d '\\n')\" 650000 | "
              "gzip | $CANRIG convert - - | wc -l"),
        0, "650000");
}

static void known_formats_are_refused_by_name(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"printf 'MDF     4.10    '", "an MF4", "mdf2asc"},
        {"printf 'UnFinMF 4.11    ' | gzip", "an unfinalised MF4", "as ASC or BLF"},
        {"printf 'MDF     3.30    '", "version 3 or older", "as ASC or BLF"},
        {"printf ';$FILEVERSION=3.0\\n1 1.0 DT 1 0181 Rx - 0\\n'", "TRC file of version 3", "PEAK-Converter"},
        {"printf '\\3757zXZ\\0\\0'", "an xz file", "unxz"},
        {"printf '\\50\\265\\57\\375'", "a zstd file", "unzstd"},
        {"printf '7z\\274\\257\\47\\34'", "a 7z archive", "7z x"},
        {"printf 'BZh91AY&SY'", "a bzip2 file", "bunzip2"},
        {"tar cz " CASES "busmaster.log", "a tar archive", "tar xf"},
        {"gzip <" CASES "three-frames.log.gz", "within a gzip file", "gunzip"},
        {"printf 'PK\\3\\4%022d\\5\\0\\0\\0a.log\\n(1.0) can0 181#\\n'", "a zip archive", "unzip"},
        {"printf 'PK\\3\\4%022d\\17\\0\\0\\0xl/workbook.xml'", "an Excel workbook", "as CSV"},
        {"printf 'VERSION \"\"\\n\\nBO_ 385 Pump: 8 Node\\n'", "a DBC file", "holds no frames"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct outcome outcome = shell("%s >$T/file; $CANRIG analyze $T/file", cases[i][0]);
        assert_outcome(outcome, 2, cases[i][1]);
        assert_contains(outcome.output, cases[i][2]);
    }
    assert_outcome(shell("printf '\\1\\2\\3' >$T/a.KME50; $CANRIG convert $T/a.KME50 -"), 2,
                   "a Kvaser KME file");
}

static void a_log_is_no_archive_for_holding_the_mark_of_one(void **state)
{
    (void)state;
    static const char *const cases[] = {
        "printf '(1.0) can0 181##0%082d757374617200%034d\\n' 0 0 0 0 | $CANRIG convert - $T/a.pcapng; "
        "cat $T/a.pcapng",
        "printf '#%254s mustard\\n(1.0) can0 181#\\n(1.0) can0 181#\\n%512s' '' ''",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_outcome(shell("{ %s; } >$T/file; head -c 262 $T/file | tail -c 5", cases[i]), 0, "ustar");
        assert_outcome(shell("$CANRIG convert $T/file - | grep -c 'can0 181#'"), 0, "2");
    }
}

static void an_archive_is_no_log_for_the_name_of_its_first_file(void **state)
{
    (void)state;
    static const char *const formats[] = {"gnu", "ustar", "pax"};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        assert_outcome(shell("cp " CASES "busmaster.log $T/LOGGER.log; tar c -H %s -C $T LOGGER.log | "
                             "$CANRIG convert - -",
                             formats[i]),
                       2, "a tar archive");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_reads_alike_under_gzip),
        cmocka_unit_test(a_cut_keeps_the_rows_before_it_and_damage_fails),
        cmocka_unit_test(bombs_are_refused),
        cmocka_unit_test(logs_of_a_dull_bus_are_no_bombs),
        cmocka_unit_test(known_formats_are_refused_by_name),
        cmocka_unit_test(a_log_is_no_archive_for_holding_the_mark_of_one),
        cmocka_unit_test(an_archive_is_no_log_for_the_name_of_its_first_file),
    };
    return cmocka_run_group_tests(tests, logs_start, support_stop);
}

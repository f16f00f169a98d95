/* canrig convert, as a user runs it. */
#include "logs.h"

#define GOOD "(1700000000.500000) can0 181#0102\n(1699999999.000001) can1 20000040#0000000000000000\n"

static void converts_there_and_back_in_any_time_zone(void **state)
{
    (void)state;
    scratch_write("a.log", GOOD);
    assert_outcome(
        shell("export TZ=EST5EDT; $CANRIG convert $T/a.log $T/a.ASC && $CANRIG convert - - <$T/a.ASC"), 0,
        GOOD);
    const char *asc = file_text(scratch_path("a.ASC"));
    assert_contains(asc, "date Tue Nov 14 05:13:20.000 pm 2023\n");
    assert_contains(asc, "   0.500000 1  181             Rx   d 2 01 02\n");
    assert_contains(asc, "  -0.999999 CAN 2 Status:chip status busoff\n");
}

static void interfaces_stay_apart_in_asc(void **state)
{
    (void)state;
    scratch_write("b.log", "(1.0) can0 181#\n(2.0) vcan0 182#\n(3.0) can0 183#\n");
    assert_outcome(shell("$CANRIG convert --to asc $T/b.log -"), 0,
                   "// channel 2 is vcan0\n   2.000000 2  182             Rx   d 0\n   3.000000 1  183");
    assert_outcome(shell("seq -f '(1.0) bus%%g 181#' 256 | $CANRIG convert - $T/many.asc"), 2,
                   "room for 255");
}

static void unreadable_lines_fail_only_when_strict(void **state)
{
    (void)state;
    scratch_write("c.txt", "(0.5) can0 18\n" GOOD);
    assert_outcome(shell("$CANRIG convert $T/c.txt $T/c.log"), 0, "c.txt:1: expected");
    assert_string_equal(file_text(scratch_path("c.log")), GOOD);
    scratch_write("c.log", "old");
    assert_outcome(shell("$CANRIG convert --strict $T/c.txt $T/c.log"), 2, "1 line could not be read");
    assert_outcome(shell("printf 'base hex\\n1.0 rubbish\\n' | $CANRIG convert - $T/c.log"), 2,
                   "no row could be read");
    assert_string_equal(shell("cat $T/c.log*").output, "old");
}

static void the_input_is_never_overwritten(void **state)
{
    (void)state;
    scratch_write("d.log", GOOD);
    assert_outcome(shell("ln -s d.log $T/link.asc; $CANRIG convert $T/d.log $T/link.asc"), 2, "overwrite");
    assert_outcome(shell("$CANRIG convert - $T/d.log <$T/d.log"), 2, "overwrite");
    assert_outcome(shell("$CANRIG convert $T/d.log - >>$T/d.log"), 2, "overwrite");
    assert_string_equal(file_text(scratch_path("d.log")), GOOD);
}

static void a_failure_leaves_no_file(void **state)
{
    (void)state;
    assert_outcome(shell("mkdir $T/e; seq -f '(%%g.0) can0 181#' 20000 >$T/e.log; ulimit -f 8; "
                         "$CANRIG convert $T/e.log $T/e/out.asc"),
                   2, "cannot write");
    assert_outcome(shell("mkfifo $T/pipe; $CANRIG convert $T/pipe $T/e/out.asc & exec 3>$T/pipe; "
                         "cat $T/e.log >&3; ls $T/e; kill $!; wait $!"),
                   3, ".part");
    assert_string_equal(shell("ls $T/e").output, "");
}

static void times_can_be_named(void **state)
{
    (void)state;
    scratch_write("f.txt", " (000.100000) can0 181 [0]\n (000.200000) can0 181 [0]\n");
    assert_outcome(shell("$CANRIG convert $T/f.txt -"), 0, "(0000000000.200000)");
    assert_outcome(shell("$CANRIG convert --times delta $T/f.txt -"), 0, "(0000000000.300000)");
}

static void bad_arguments_name_the_remedy(void **state)
{
    (void)state;
    assert_outcome(shell("$CANRIG convert README.md"), 2, "name the input and the output");
    assert_outcome(shell("$CANRIG convert README.md $T/g.blf"), 2, "end the name in .log");
    assert_outcome(shell("$CANRIG convert LICENSE $T/g.log"), 2, "not a known kind of log");
    assert_outcome(shell("$CANRIG convert docs $T/g.log"), 2, "docs: cannot read");
    assert_outcome(shell("$CANRIG convert --to trc a b"), 2, "log, asc or pcapng");
}

static void utf16_keeps_its_letters_and_survives_damage(void **state)
{
    (void)state;
    /* Half a surrogate pair in a comment, a channel beyond ASCII, and half a unit at the end. */
    assert_outcome(shell("{ printf '\\377\\376#\\0\\0\\330\\n\\0'; printf '(1.0) b\\303\\274s 123#AB\\n' | "
                         "iconv -f utf-8 -t utf-16le; printf x; } >$T/wide.txt && "
                         "$CANRIG convert --strict $T/wide.txt $T/narrow.log && cat $T/narrow.log"),
                   0, "b\xC3\xBCs 123#AB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(utf16_keeps_its_letters_and_survives_damage),
        cmocka_unit_test(converts_there_and_back_in_any_time_zone),
        cmocka_unit_test(interfaces_stay_apart_in_asc),
        cmocka_unit_test(unreadable_lines_fail_only_when_strict),
        cmocka_unit_test(the_input_is_never_overwritten),
        cmocka_unit_test(a_failure_leaves_no_file),
        cmocka_unit_test(times_can_be_named),
        cmocka_unit_test(bad_arguments_name_the_remedy),
    };
    return cmocka_run_group_tests(tests, logs_start, support_stop);
}

/* canrig list. */
#include <string.h>

#include "support.h"

static void every_name_has_a_description(void **state)
{
    (void)state;
    static const char *const topics[] = {"rigs",  "boards", "targets",   "suites",
                                         "tests", "steps",  "quantities"};
    for (size_t i = 0; i < COUNT_OF(topics); i++) {
        assert_outcome(shell("$CANRIG list %s >$T/list && test -s $T/list", topics[i]), 0, "");
        assert_string_equal(shell("grep -v '^[^ ].*  [^ ]' $T/list").output, "");
    }
}

static void the_names_are_those_that_commands_take(void **state)
{
    (void)state;
    assert_outcome(
        shell("for topic in rigs targets suites; do $CANRIG check $($CANRIG list $topic | cut -d' ' -f1) "
              "|| exit; done"),
        0, "bus-off.yaml: valid suite");
    assert_string_equal(shell("$CANRIG list boards | cut -d' ' -f1 | sort").output,
                        shell("ls targets/boards | sed 's/.yaml$//' | sort").output);
    assert_outcome(shell("$CANRIG list tests"), 0, "\nbit-timing / rate from registers  ");
    assert_outcome(shell("$CANRIG list steps"), 0, "\nfault: no-ack  ");
}

static void without_a_word_it_shows_the_files_also_from_an_installed_tree(void **state)
{
    (void)state;
    assert_string_equal(shell("$CANRIG list | grep '^[a-z]'").output, "rigs:\nboards:\ntargets:\nsuites:\n");
    assert_outcome(
        shell("mkdir -p $T/i/bin $T/i/share/canrig/fixtures/rigs; cp $CANRIG $T/i/bin; cd $T/i; "
              "printf '# Mine.  More.\\n' >share/canrig/fixtures/rigs/own.yaml; bin/canrig list rigs"),
        0, "own  Mine.\n");
    assert_outcome(shell("$T/i/bin/canrig list boards"), 2, "no boards were found");
}

static void wrong_words_are_refused_with_the_right_ones(void **state)
{
    (void)state;
    assert_outcome(shell("$CANRIG list board"), 2, "did you mean \"boards\"?");
    assert_outcome(shell("$CANRIG list rigs boards"), 2, "give one");
    assert_outcome(shell("$CANRIG list --all"), 2, "unknown option");
    scratch_write("s.yaml",
                  "format: 1\nsuite: s\ntests: [{name: t, steps: [measure: zzzzzzzzzzzzzzzzzzzzzzzz]}]\n");
    const struct outcome refusal = shell("$CANRIG check $T/s.yaml");
    assert_outcome(refusal, 2, "\"canrig list quantities\"\n");
    assert_null(strstr(refusal.output, "use one of"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_name_has_a_description),
        cmocka_unit_test(the_names_are_those_that_commands_take),
        cmocka_unit_test(without_a_word_it_shows_the_files_also_from_an_installed_tree),
        cmocka_unit_test(wrong_words_are_refused_with_the_right_ones),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

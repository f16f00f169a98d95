/* Reading DBC files, and decoding their signals. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dbc/names.h"
#include "dbc/payload.h"
#include "dbc/signal.h"
#include "support.h"

#define TAIL " (1,0) [0|0] \"\" B\n"
#define FIRST "BO_ 1 First: 8 A\n SG_ One : 0|8@1+" TAIL
#define SECOND "BO_ 2 Second: 8 A\n SG_ Two : 8|8@1+ (1,0) [0|0] \"V\" B\n"

static const struct dbc *parse(const char *text)
{
    struct error error;
    const struct dbc *dbc = dbc_parse(&test_arena, "t.dbc", text, strlen(text), &error);
    if (dbc == NULL) {
        fail_msg("%s, in:\n%s", error.text, text);
    }
    return dbc;
}

static const char *refusal(const char *text)
{
    struct error error;
    assert_null(dbc_parse(&test_arena, "t.dbc", text, strlen(text), &error));
    return arena_text(&test_arena, error.text);
}

static const char *joined(const char *const *names)
{
    const char *text = "";
    for (size_t i = 0; names[i] != NULL; i++) {
        text = arena_format(&test_arena, "%s%s%s", text, i > 0 ? "," : "", names[i]);
    }
    return text;
}

/* The value as text, or why there is none. */
static const char *decoded(const struct dbc *dbc, const char *name, const char *frame_text)
{
    struct error error;
    struct frame frame;
    struct dbc_named_signal named;
    double value = 0;
    assert_true(frame_parse(frame_text, &frame, &error));
    if (!dbc_signal_named(dbc, name, &named, &error)) {
        return arena_text(&test_arena, error.text);
    }
    const enum dbc_presence presence = dbc_decode(named.signal, &frame, &value);
    if (presence != DBC_PRESENT) {
        return presence == DBC_CUT_OFF ? "cut off" : "other page";
    }
    return arena_format(&test_arena, "%.9g", value);
}

enum column {
    COLUMN_FILE,
    COLUMN_MESSAGE,
    COLUMN_ID,
    COLUMN_LENGTH,
    COLUMN_SENDERS,
    COLUMN_PERIOD,
    COLUMN_SIGNAL,
    COLUMN_VALUE,
    COLUMN_COUNT
};

static void compare_row(char *const *row)
{
    struct error error;
    const struct dbc *dbc =
        dbc_load(&test_arena, reference_path(arena_format(&test_arena, "dbc/%s", row[COLUMN_FILE])), &error);
    const uint32_t format = strlen(row[COLUMN_ID]) == 8 ? FRAME_EXTENDED : 0;
    const struct dbc_message *message = dbc_find(dbc, (uint32_t)strtoul(row[COLUMN_ID], NULL, 16) | format);
    assert_non_null(message);
    assert_string_equal(message->name, row[COLUMN_MESSAGE]);
    assert_int_equal(message->length_bytes, strtoul(row[COLUMN_LENGTH], NULL, 10));

    /* The table leaves out a cycle time that is only the default, and the long names of nodes. */
    const bool has_default = strcmp(row[COLUMN_FILE], "foobar.dbc") == 0 && row[COLUMN_PERIOD][0] == '\0';
    const bool is_short = strcmp(row[COLUMN_SENDERS], "N12345678901234567890123456_0001") == 0;
    assert_int_equal(message->cycle_ns,
                     (has_default ? 100 : strtol(row[COLUMN_PERIOD], NULL, 10)) * MILLISECOND_NS);
    assert_string_equal(joined(message->senders),
                        is_short ? "N12345678901234567890123456789012" : row[COLUMN_SENDERS]);

    struct frame frame = {.dlc = LARGEST_DLC, .flags = FRAME_FD};
    for (uint32_t i = 0; i < FD_MAX_BYTES; i++) {
        frame.data[i] = (uint8_t)(0x18 + 0x11 * i);
    }
    struct dbc_named_signal named;
    double value = 0;
    assert_true(dbc_signal_named(dbc, arena_format(&test_arena, "%s.%s", message->name, row[COLUMN_SIGNAL]),
                                 &named, &error));
    assert_int_equal(dbc_decode(named.signal, &frame, &value), DBC_PRESENT);
    const double wanted = strtod(row[COLUMN_VALUE], NULL);
    if (!(fabs(value - wanted) <= 1e-8 * fabs(wanted))) {
        fail_msg("%s.%s is %.9g, not %.9g", message->name, row[COLUMN_SIGNAL], value, wanted);
    }
}

static void values_agree_with_another_decoder(void **state)
{
    (void)state;
    char *table = file_text(reference_path("dbc/decoded.tsv"));
    size_t rows = 0;
    (void)strsep(&table, "\n");
    for (; table[0] != '\0'; rows++) {
        char *line = strsep(&table, "\n");
        char *row[COLUMN_COUNT];
        for (size_t i = 0; i < COLUMN_COUNT; i++) {
            row[i] = strsep(&line, "\t");
        }
        compare_row(row);
    }
    assert_true(rows > 50);
    assert_outcome(shell("$CANRIG check %s/*.dbc", reference_path("dbc")), 0, "cp1252.dbc: valid DBC file");
}

static void what_is_not_needed_does_no_harm(void **state)
{
    (void)state;
    static const char *const statements[] = {
        "CM_ \"no semicolon\"\n",
        "CM_ \"never closed\n",
        "CM_ BO_ 1 \"a 5\" wheel\";\n",
        "CM_ BO_ 1 \"in C:\\\";\n",
        "CM_ BO_ 1 \"say \\\"BO_ 9\\\"; then \";\n",
        "CM_ BO_ 1 \"as in\nBO_ 9 Ghost: 8 A\n SG_ Ghost : nonsense\n\";\n",
        "CM_\nBO_ 1\n\"on three lines\";\n",
        "CM_ SG_ 77 Missing \"\xB0\xFF\x01\";\n",
        "VAL_ 1 One 0 \"a;b\" -1 \"two\nlines\" 1.5 \"\"\n",
        "BA_ \"Other\"\nBO_ 1 what;\n",
        "BA_ \"GenMsgCycleTime\" BO_ 77 5;\nSIG_VALTYPE_ 77 Missing : 1;\nBO_TX_BU_ 77 : A;\n",
        "BA_DEF_ BO_ \"GenMsgSendType\" ENU;\n",
        "EV_ Knob: 0 [0|1] \"\" 0 1 DUMMY_NODE_VECTOR0 Vector__XXX;\n",
        "NEWER_ {a: b} @!\n",
        "// BO_ 9 Ghost: 8 A\n# it's 5\" long\n",
        "NS_ :\n BO_TX_BU_\n SG_MUL_VAL_\n BA_\n CM_\n",
        "BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 Vector__XXX\n SG_ Two : 0|8@1+ (1,0) [0|0] \"\" B\n",
    };
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        const struct dbc *dbc =
            parse(arena_format(&test_arena, FIRST "%s" SECOND "%s", statements[i], statements[i]));
        assert_int_equal(dbc->message_count, 2);
        assert_int_equal(dbc->left_out_count, 0);
        assert_string_equal(decoded(dbc, "One", "001#0507"), "5");
        assert_string_equal(decoded(dbc, "Two", "002#0507"), "7");
    }
    assert_int_equal(parse("CM_ \"IMPORT _common.dbc\";\n")->message_count, 0);
}

static void a_file_is_read_however_it_was_saved(void **state)
{
    (void)state;
    static const char *const filters[] = {
        "sed 's/$/\\r/'", "tr '\\n' '\\r'", "sed '1s/^/\\xEF\\xBB\\xBF/'", "iconv -t UTF-16",
        "tr ' ' '\\t'",   "head -c -1",     "sed 's/[:,|]/ & /g'"};
    scratch_write("clean.dbc", FIRST SECOND "BA_ \"GenMsgCycleTime\" BO_ 2 20;\n");
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        assert_outcome(shell("%s <$T/clean.dbc >$T/SAVED.DBC && $CANRIG check $T/SAVED.DBC", filters[i]), 0,
                       "messages: 2, of which cyclic: 1; signals: 2\n  nodes: A B\n");
    }
}

static void what_is_needed_is_never_guessed(void **state)
{
    (void)state;
    assert_contains(refusal(FIRST "BO_ 0x20 Hex: 8 A\n"),
                    "t.dbc:3:5: cannot read this message; write it in decimal");
    assert_contains(refusal(FIRST " SG_ Comma : 0|8@1+ (0,5,0) [0|0] \"\" B\n"),
                    "t.dbc:3:25: cannot read this signal");
    assert_contains(refusal(FIRST " SG_ Cut : 0|8@1+\n" SECOND), "t.dbc:3:18: cannot read this signal");
    assert_contains(refusal(FIRST "BO 2 Typo: 8 A\n SG_ Two : 0|8@1+" TAIL),
                    "t.dbc:4:5: this signal follows no message");
    assert_contains(refusal(FIRST "BA_ \"GenMsgCycleTime\" BO_ 1 12,5;\n"),
                    "this cycle time is not a number");
    assert_contains(refusal(FIRST "SG_MUL_VAL_ 1 One One 4-;\n"), "cannot read this multiplexing");
    assert_contains(refusal(FIRST "SIG_VALTYPE_ 1 One : float;\n"), "cannot read this signal's type");
    assert_contains(refusal("<?xml version=\"1.0\"?>\n<AUTOSAR/>\n"), "export ARXML");
    assert_contains(refusal(""), "name a DBC file");
}

static void limits_are_stated(void **state)
{
    (void)state;
    assert_outcome(shell("ln -s /dev/zero $T/endless.dbc && $CANRIG check $T/endless.dbc"), 2,
                   "larger than 32 MiB");
    assert_outcome(shell("seq -f 'BO_ %%.0f M: 8 A' 50001 >$T/a.dbc; $CANRIG check $T/a.dbc"), 2,
                   "over 50000 messages");
    assert_outcome(shell("seq -f 'BU_: N%%.0f' 10001 >$T/a.dbc; $CANRIG check $T/a.dbc"), 2,
                   "over 10000 nodes");
    assert_outcome(shell("(echo 'BO_ 1 M: 8'; seq -f 'SG_ S%%.0f:0|1@1+(1,0)[0|0]' 500001) >$T/a.dbc; "
                         "$CANRIG check $T/a.dbc"),
                   2, "over 500000 signals");
    assert_contains(refusal(arena_format(&test_arena, "BO_ 1 %0256d: 8 A\n", 0)), "over 255 bytes");
}

static void multiplexors_select_signals(void **state)
{
    (void)state;
    const struct dbc *dbc = parse("BO_ 1 M: 3 A\n SG_ Page M : 0|8@1+" TAIL " SG_ Leaf m1M : 8|8@1+" TAIL
                                  " SG_ Deep m2 : 16|8@1-" TAIL " SG_ Lost m2 : 16|8@1+" TAIL
                                  "BO_ 2 N: 2 A\n SG_ Plain m3 : 8|8@1+" TAIL " SG_ Code m : 0|8@1+" TAIL
                                  "BO_ 3 O: 2 A\n SG_ Hen m0M : 0|8@1+" TAIL " SG_ Egg m0M : 8|8@1+" TAIL
                                  "SG_MUL_VAL_ 1 Deep Leaf 2-2, 5-7;\n");
    assert_string_equal(decoded(dbc, "Deep", "001#0102FE"), "-2");
    assert_string_equal(decoded(dbc, "Deep", "001#010780"), "-128");
    assert_string_equal(decoded(dbc, "Deep", "001#0103FE"), "other page");
    assert_string_equal(decoded(dbc, "Deep", "001#0002FE"), "other page");
    assert_string_equal(decoded(dbc, "Deep", "001#0102"), "cut off");
    assert_string_equal(decoded(dbc, "Plain", "002#0309"), "9");
    assert_string_equal(decoded(dbc, "Plain", "002#0409"), "other page");
    assert_contains(decoded(dbc, "Lost", "001#"), "does not say by which signal");
    assert_contains(decoded(dbc, "Egg", "003#"), "cannot be decoded");
}

static void a_name_means_one_signal(void **state)
{
    (void)state;
    const struct dbc *dbc =
        parse(FIRST " SG_ Text : 0|136@1+" TAIL " SG_ Same : 0|8@1+" TAIL " SG_ Same : 8|8@1+" TAIL SECOND
                    " SG_ One : 8|8@1+" TAIL "BA_ \"SystemSignalLongSymbol\" SG_ 1 Same \"Longer\";\n");
    assert_string_equal(decoded(dbc, "Second.One", "002#0102"), "2");
    assert_contains(decoded(dbc, "One", "001#"), "name the message too, as in First.One");
    assert_contains(decoded(dbc, "Secnd.One", "001#"), "no message \"Secnd\"; did you mean \"Second\"?");
    assert_contains(decoded(dbc, "Second.Tow", "001#"), "did you mean \"Two\"?");
    assert_contains(decoded(dbc, "Text", "001#"), "longer than 64 bits");
    assert_contains(decoded(dbc, "First.Same", "001#"), "defines First.Same twice");
    assert_contains(decoded(dbc, "Longer", "001#"), "has no signal");
}

static void only_a_cyclic_message_has_a_cycle(void **state)
{
    (void)state;
    static const struct {
        const char *type;
        bool is_cyclic, is_also_on_event;
    } rows[] = {{"Cyclic", true, false},           {"FixedPeriodic", true, false},
                {"NoMsgSendType", true, false},    {"cyclicAndSpontanX", true, true},
                {"EventPeriodic", true, true},     {"IfActive", false, false},
                {"cyclicIfActiveX", false, false}, {"EnabledPeriodic", false, false},
                {"Event", false, false},           {"NonCyclic", false, false}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct dbc *dbc = parse(
            arena_format(&test_arena,
                         "BA_ \"GenMsgSendType\" BO_ 1 1;\nBA_ \"GenMsgCycleTime\" BO_ 2 0;\n" FIRST SECOND
                         "BA_DEF_ BO_ \"GenMsgSendType\" ENUM \"Cyclic\",\n\"%s\";\nBA_DEF_DEF_ "
                         "\"GenMsgCycleTime\" 12.5;\n",
                         rows[i].type));
        assert_int_equal(dbc_find(dbc, 1)->cycle_ns, rows[i].is_cyclic ? 12500 * MICROSECOND_NS : 0);
        assert_int_equal(dbc_find(dbc, 1)->is_also_on_event, rows[i].is_also_on_event);
        assert_int_equal(dbc_find(dbc, 2)->cycle_ns, 0);
    }
}

static void identifiers_find_their_messages(void **state)
{
    (void)state;
    const char *text =
        "BO_ 256 Short: 8 XXX\nBO_ 2147483904 Long: 8 A\nBO_ 13274 Unmarked: 8 A\nBO_ 1075054137 Odd: 8 A\n"
        "BO_ 2364540158 EEC1: 8 A\nBO_ 2364539905 EEC1_Second: 8 B\nBO_ 2565537790 Request: 3 A\n";
    const struct dbc *plain = parse(text);
    assert_string_equal(dbc_name_of(plain, 0x100 | FRAME_REMOTE), "Short");
    assert_string_equal(dbc_name_of(plain, 0x100 | FRAME_EXTENDED), "Long");
    assert_string_equal(dbc_name_of(plain, 13274 | FRAME_EXTENDED), "Unmarked");
    assert_int_equal(dbc_find(plain, 0x100)->sender_count, 0);
    assert_int_equal(plain->left_out_count, 1);
    assert_null(dbc_find(plain, 0x100 | FRAME_ERROR));
    assert_null(dbc_find(plain, 0x0CF00400 | FRAME_EXTENDED));
    assert_null(dbc_find(NULL, 0x100));

    const struct dbc *j1939 = parse(arena_format(&test_arena, "%sBA_ \"ProtocolType\" \"J1939\";\n", text));
    assert_string_equal(dbc_name_of(j1939, 0x0CF00400 | FRAME_EXTENDED), "EEC1");
    assert_string_equal(dbc_name_of(j1939, 0x18F00401 | FRAME_EXTENDED), "EEC1_Second");
    assert_string_equal(dbc_name_of(j1939, 0x18EA21F9 | FRAME_EXTENDED), "Request");
    assert_null(dbc_find(j1939, 0x0CF00500 | FRAME_EXTENDED));
    assert_false(dbc_senders_apply(dbc_find(j1939, 0x0CF00400 | FRAME_EXTENDED), 0x0CF00400));
    assert_true(dbc_senders_apply(dbc_find(j1939, 0x18F00401 | FRAME_EXTENDED), 0x18F00401));
}

static void a_resting_frame_asks_for_nothing(void **state)
{
    (void)state;
    const struct dbc *dbc =
        parse("BO_ 1 M: 6 A\n SG_ Torque : 7|16@0+ (0.1,-3200) [0|0] \"\" B\n SG_ Gear : 16|8@1+ (1,0) [1|6] "
              "\"\" B\n"
              " SG_ Chosen m2 : 32|8@1-" TAIL
              " SG_ Other m0 : 32|16@1+ (1,-999) [0|0] \"\" B\n SG_ Page M : 24|8@1+" TAIL
              "BO_ 2364539905 J: 3 A\n SG_ Speed : 0|8@1+" TAIL " SG_ Mode : 8|2@1+" TAIL
              "BA_ \"GenSigStartValue\" SG_ 1 Page 2;\nBA_ \"GenSigStartValue\" SG_ 1 Chosen -3;\n"
              "BA_ \"GenSigStartValue\" SG_ 2364539905 Mode 0;\nBA_ \"VFrameFormat\" BO_ 2364539905 3;\n");
    const struct frame plain = dbc_resting_frame(&dbc->messages[0]);
    const struct frame j1939 = dbc_resting_frame(&dbc->messages[1]);
    assert_string_equal(frame_format(&plain).text, "001#7D000102FD00");
    assert_string_equal(frame_format(&j1939).text, "0CF00401#FFFCFF");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_agree_with_another_decoder),
        cmocka_unit_test(what_is_not_needed_does_no_harm),
        cmocka_unit_test(a_file_is_read_however_it_was_saved),
        cmocka_unit_test(what_is_needed_is_never_guessed),
        cmocka_unit_test(limits_are_stated),
        cmocka_unit_test(multiplexors_select_signals),
        cmocka_unit_test(a_name_means_one_signal),
        cmocka_unit_test(only_a_cyclic_message_has_a_cycle),
        cmocka_unit_test(identifiers_find_their_messages),
        cmocka_unit_test(a_resting_frame_asks_for_nothing),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

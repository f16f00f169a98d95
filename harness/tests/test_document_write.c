/* What is written reads back the same, with its comments where they were put. */
#include "config/document_write.h"
#include "support.h"

static const struct node *saved_and_loaded(const struct node *root)
{
    struct error error;
    assert_true(document_save(scratch_path("out.yaml"), root, &error));
    const struct node *loaded = document_load(&test_arena, scratch_path("out.yaml"), &error);
    assert_non_null(loaded);
    return loaded;
}

static void comments_stand_where_they_were_added(void **state)
{
    (void)state;
    struct arena *arena = &test_arena;
    struct node *root = node_block(arena, NODE_MAP);
    struct node *can = node_create(arena, NODE_MAP);
    struct node *sends = node_block(arena, NODE_LIST);
    struct node *none = node_block(arena, NODE_LIST);
    struct node *frame = node_format(arena, "{id: 0x%03X, data: \"00\"}", 0x81U);
    frame->anchor = "frame";
    node_comment(arena, root, "one\ntwo");
    node_add(arena, root, "can", can);
    node_add(arena, can, "sjw", node_word(arena, "2"));
    node_comment(arena, can, "last");
    node_remark(arena, can, "beside");
    node_blank_line(arena, root);
    node_add(arena, root, "sends", sends);
    node_comment(arena, sends, "first");
    node_add(arena, sends, NULL, frame);
    node_add(arena, sends, NULL, frame);
    node_add(arena, root, "none", none);
    node_comment(arena, none, "empty");
    assert_true(node_equal(saved_and_loaded(root), root));
    assert_string_equal(
        file_text(scratch_path("out.yaml")),
        "# one\n# two\ncan:\n  sjw: 2 # beside\n  # last\n\n"
        "sends:\n  # first\n  - &frame {id: 0x081, data: \"00\"}\n  - *frame\nnone: []\n  # empty\n");
}

static void any_text_stays_text_in_a_value_and_in_a_comment(void **state)
{
    (void)state;
    static const char *const texts[] = {
        "$target.x",     "123#00",   "0x10",         "",        "a: b # c",
        "a, [b]",        "*a",       "a\nb: 1",      "a\rb: 1", "a\xE2\x80\xA8z: 1",
        "a\xC2\x85z: 1", "\"\\\t\1", " Pr\xC3\xBCm "};
    struct arena *arena = &test_arena;
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct node *root = node_block(arena, NODE_MAP);
        node_comment(arena, root, "%s", texts[i]);
        node_add(arena, root, "word", node_pair(arena, "in", node_word(arena, texts[i])));
        node_add(arena, root, "text", node_text(arena, texts[i]));
        node_remark(arena, root, "%s", texts[i]);
        const struct node *loaded = saved_and_loaded(root);
        assert_int_equal(loaded->count, 2);
        assert_true(node_equal(node_get(loaded, "text"), node_get(root, "text")));
        const struct node *word = node_get(node_get(loaded, "word"), "in");
        assert_string_equal(word->text, texts[i]);
        assert_false(texts[i][0] == '$' && word->quoted);
    }
}

static void bytes_that_yaml_cannot_hold_become_question_marks(void **state)
{
    (void)state;
    const struct node *root = node_pair(&test_arena, "name", node_text(&test_arena, "Pr\xFCm \xED\xA0\x80"));
    assert_string_equal(node_get(saved_and_loaded(root), "name")->text, "Pr?m ?"
                                                                        "?"
                                                                        "?");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(comments_stand_where_they_were_added),
        cmocka_unit_test(any_text_stays_text_in_a_value_and_in_a_comment),
        cmocka_unit_test(bytes_that_yaml_cannot_hold_become_question_marks),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

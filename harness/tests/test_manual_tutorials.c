/* Does what the tutorials tell a reader to do, and checks the commands and files that the other pages show.
 */
#include <ctype.h>
#include <string.h>

#include "manual.h"

enum {
    TUTORIALS_IN_THE_README = 6
};

/* A clone as `make` leaves it. It has a build folder of its own, as other tests use the real one meanwhile.
 */
static void make_clone(void)
{
    assert_outcome(shell("rm -rf $T/clone && mkdir -p $T/clone/build/firmware && "
                         "cp -r examples $T/clone && "
                         "ln -s \"$PWD\"/Makefile \"$PWD\"/fixtures \"$PWD\"/harness \"$PWD\"/scripts "
                         "\"$PWD\"/suites \"$PWD\"/targets $T/clone && "
                         "ln -s \"$(realpath $CANRIG)\" $T/clone/build && "
                         "cp $BUILD/firmware/stm32f103.elf $T/clone/build/firmware"),
                   0, "");
}

/* The variables of the make that runs the tests must not reach the reader's make. */
static struct outcome run_in_clone(const char *commands)
{
    scratch_write("commands", commands);
    return shell("cd $T/clone && env -i PATH=\"$T/clone/build:$PATH\" CANRIG_LOCK_DIR=$T sh -e $T/commands");
}

static void expect_status(const struct page_part *block, struct outcome outcome, const char *status)
{
    if (strcmp(arena_format(&test_arena, "%d", outcome.status), status) != 0) {
        fail_msg("%s: the exit status is %d, not %s, after:\n%s", block->place, outcome.status, status,
                 outcome.output);
    }
}

static void check_file(const struct page_part *block)
{
    expect_status(block, shell("$CANRIG check %s", scratch_write("shown.yaml", block->text)), "0");
}

/* The developer's machine may have a real adapter, which no test may drive. */
static void save_file(const struct page_part *block, const char *name)
{
    const char *text = block->text;
    if (strstr(text, "socketcan") != NULL) {
        check_file(block);
        text = file_text("fixtures/rigs/bench.yaml");
    }
    scratch_write(arena_format(&test_arena, "clone/%s", name), text);
}

static void refuse_real_rigs(const struct page_part *block, struct texts saved_files)
{
    const struct texts rigs = texts_matching(block->text, "--rig[ =]+([^ \n]+)");
    for (size_t i = 0; i < rigs.count; i++) {
        if (strncmp(rigs.items[i], "bench", strlen("bench")) != 0 &&
            !texts_have(saved_files, rigs.items[i])) {
            fail_msg("%s: %s may be real equipment; show its file, or mark the block \"not run\"",
                     block->place, rigs.items[i]);
        }
    }
}

/* Where a line's measured values or times begin, or else its end. */
static const char *start_of_measurements(const char *line)
{
    const char *start = strstr(line, line[0] == '[' ? ": " : " skipped in ");
    return start != NULL ? start : line + strlen(line);
}

/* A regular expression for one shown line that matches a whole printed line. */
static const char *pattern_for(const char *line)
{
    const char *measurements = start_of_measurements(line);
    const char *pattern = "";
    while (*line != '\0') {
        const char *piece = arena_format(&test_arena, strchr(".[()*+?{|^$\\", *line) ? "\\%c" : "%c", *line);
        size_t length = 1;
        if (strncmp(line, "...", 3) == 0) {
            piece = ".*";
            length = 3;
        } else if (line >= measurements && isdigit((unsigned char)*line)) {
            piece = "-?[0-9.]+";
            length = strspn(line, "0123456789.");
        }
        pattern = arena_format(&test_arena, "%s%s", pattern, piece);
        line += length;
    }
    return arena_format(&test_arena, "^(%s)$", pattern);
}

static void compare_output(const struct page_part *block, const char *output)
{
    const struct texts shown = texts_split(block->text, "\n");
    const struct texts printed = texts_split(output, "\n");
    size_t next = 0;
    for (size_t i = 0; i < shown.count; i++, next++) {
        const char *pattern = pattern_for(shown.items[i]);
        while (next < printed.count && texts_matching(printed.items[next], pattern).count == 0) {
            next++;
        }
        if (next >= printed.count) {
            fail_msg("%s: the page shows\n%s\nbut the commands print\n%s", block->place, shown.items[i],
                     output);
        }
    }
}

static void follow_tutorial(struct page page)
{
    struct texts saved_files = {0};
    const char *output = "";
    make_clone();
    for (size_t i = 0; i < page.part_count; i++) {
        const struct page_part *block = &page.parts[i];
        const char *file = part_setting(block, "file");
        const char *status = part_setting(block, "exit");
        if (file != NULL) {
            save_file(block, file);
            texts_add(&saved_files, file);
        } else if (part_setting(block, "not run") != NULL) {
            output = "";
        } else if (strcmp(block->language, "sh") == 0) {
            refuse_real_rigs(block, saved_files);
            const struct outcome outcome = run_in_clone(block->text);
            expect_status(block, outcome, status != NULL ? status : "0");
            output = outcome.output;
        } else if (strcmp(block->language, "text") == 0) {
            compare_output(block, output);
        }
    }
}

static void the_tutorials_work_as_shown(void **state)
{
    (void)state;
    const struct texts paths = manual_paths();
    size_t followed = 0;
    for (size_t i = 0; i < paths.count; i++) {
        const struct page page = page_read(paths.items[i]);
        if (page.is_tutorial) {
            follow_tutorial(page);
            followed++;
        }
    }
    assert_true(followed >= TUTORIALS_IN_THE_README);
}

static const char *join_continued_lines(const char *commands)
{
    char *joined = arena_text(&test_arena, commands);
    for (char *end = joined; (end = strstr(end, "\\\n")) != NULL;) {
        memset(end, ' ', 2);
    }
    return joined;
}

/* A word without a dot or a quote names a shipped file, unless it is the value of another kind of option. */
static bool is_shipped_name(const char *word, const char *before)
{
    const bool takes_name =
        before[0] != '-' || strcmp(before, "--rig") == 0 || strcmp(before, "--target") == 0;
    return takes_name && isalpha((unsigned char)word[0]) && strpbrk(word, ".'*") == NULL;
}

static void check_command(const struct page_part *block, const char *arguments)
{
    const struct texts words = texts_matching(arguments, "('[^']*'|[^ ]+)");
    const struct texts options = accepted_options(words.items[0]);
    for (size_t i = 1; i < words.count; i++) {
        const char *word = words.items[i];
        if (strncmp(word, "--", 2) == 0 && !texts_have(options, word)) {
            fail_msg("%s: canrig %s has no option %s", block->place, words.items[0], word);
        }
        if (is_shipped_name(word, words.items[i - 1])) {
            expect_status(block, shell("$CANRIG check %s", word), "0");
        }
    }
}

static size_t check_commands(const struct page_part *block)
{
    const struct texts commands = texts_matching(join_continued_lines(block->text), "^canrig ([^#>\n]+)");
    for (size_t i = 0; i < commands.count; i++) {
        check_command(block, commands.items[i]);
    }
    const struct texts goals = texts_matching(block->text, "make ([a-z][a-z-]*) *(#|$)");
    for (size_t i = 0; i < goals.count; i++) {
        expect_status(block,
                      shell("grep -rqE '^([a-z-]+ )*%s( [a-z-]+)*:' --include=Makefile --include='*.mk' "
                            "Makefile scripts",
                            goals.items[i]),
                      "0");
    }
    return commands.count;
}

static bool has_known_comment(const struct page_part *part)
{
    static const char *const patterns[] = {[PART_PROSE] = "^(tutorial)$",
                                           [PART_TABLE] = "^(reference): ",
                                           [PART_CODE] = "^(valid$|exit: |file: |not run: )"};
    return part->comment[0] == '\0' || texts_matching(part->comment, patterns[part->kind]).count > 0;
}

static void what_is_shown_and_not_run_is_valid(void **state)
{
    (void)state;
    const struct texts paths = manual_paths();
    size_t command_count = 0;
    for (size_t i = 0; i < paths.count; i++) {
        const struct page page = page_read(paths.items[i]);
        for (const struct page_part *part = page.parts; part < page.parts + page.part_count; part++) {
            const bool is_run = page.is_tutorial && part_setting(part, "not run") == NULL;
            if (!has_known_comment(part)) {
                fail_msg("%s: the comment \"%s\" means nothing here", part->place, part->comment);
            } else if (strcmp(part->comment, "valid") == 0) {
                check_file(part);
            } else if (strcmp(part->language, "sh") == 0 && !is_run) {
                command_count += check_commands(part);
            }
        }
    }
    assert_true(command_count > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tutorials_work_as_shown),
        cmocka_unit_test(what_is_shown_and_not_run_is_valid),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

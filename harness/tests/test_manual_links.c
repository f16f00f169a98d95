/* Whatever points into the manual, or out of it into the repository, must arrive. */
#include <ctype.h>
#include <libgen.h>
#include <string.h>
#include <unistd.h>

#include "manual.h"

/* GitHub keeps letters, digits, dashes and underscores, and turns each space into a dash. */
static const char *anchor_of(const char *heading)
{
    char *anchor = arena_array(&test_arena, strlen(heading) + 1, 1);
    for (char *end = anchor; *heading != '\0'; heading++) {
        if (*heading == ' ') {
            *end++ = '-';
        } else if (isalnum((unsigned char)*heading) || *heading == '-' || *heading == '_') {
            *end++ = (char)tolower((unsigned char)*heading);
        }
    }
    return anchor;
}

static bool has_anchor(const char *path, const char *anchor)
{
    const struct page page = page_read(path);
    for (size_t i = 0; i < page.part_count; i++) {
        const struct page_part *part = &page.parts[i];
        if (part->kind == PART_PROSE && part->text[0] == '#' &&
            strcmp(anchor_of(part->text + strspn(part->text, "# ")), anchor) == 0) {
            return true;
        }
    }
    return false;
}

static bool link_arrives(const char *from, const char *link)
{
    char *anchor = arena_text(&test_arena, link);
    const char *file = strsep(&anchor, "#");
    const char *path = from;
    if (file[0] != '\0') {
        path = arena_format(&test_arena, "%s/%s", dirname(arena_text(&test_arena, from)), file);
    }
    return access(path, F_OK) == 0 && (anchor == NULL || has_anchor(path, anchor));
}

static void every_link_arrives(void **state)
{
    (void)state;
    const struct texts paths = manual_paths();
    struct texts problems = {0};
    size_t followed = 0;
    for (size_t i = 0; i < paths.count; i++) {
        /* A link with a colon has a scheme, and so leaves the repository. */
        const struct texts links = texts_matching(file_text(paths.items[i]), "\\]\\(([^):]*)\\)");
        for (size_t k = 0; k < links.count; k++, followed++) {
            if (!link_arrives(paths.items[i], links.items[k])) {
                texts_add(&problems, arena_format(&test_arena, "%s: the link to %s leads nowhere",
                                                  paths.items[i], links.items[k]));
            }
        }
    }
    assert_no_problems(problems);
    assert_true(followed > paths.count);
}

static void the_readme_lists_every_page(void **state)
{
    (void)state;
    const struct texts paths = manual_paths();
    const char *readme = file_text("README.md");
    for (size_t i = 0; i < paths.count; i++) {
        if (strncmp(paths.items[i], "docs/", strlen("docs/")) == 0) {
            assert_contains(readme, arena_format(&test_arena, "](%s)", paths.items[i]));
        }
    }
}

static void every_page_that_another_file_names_exists(void **state)
{
    (void)state;
    const struct outcome search = shell("grep -rIonE 'docs/[A-Za-z0-9_-]+\\.md' . --exclude-dir=.git "
                                        "--exclude-dir=build --exclude-dir=reports --exclude-dir=released");
    assert_outcome(search, 0, "./harness/");
    const struct texts mentions = texts_split(search.output, "\n");
    struct texts problems = {0};
    for (size_t i = 0; i < mentions.count; i++) {
        if (access(strrchr(mentions.items[i], ':') + 1, F_OK) != 0) {
            texts_add(&problems, arena_format(&test_arena, "%s does not exist", mentions.items[i]));
        }
    }
    assert_no_problems(problems);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_link_arrives),
        cmocka_unit_test(the_readme_lists_every_page),
        cmocka_unit_test(every_page_that_another_file_names_exists),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

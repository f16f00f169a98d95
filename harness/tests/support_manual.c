#include <regex.h>
#include <string.h>

#include "manual.h"

void texts_add(struct texts *texts, const char *text)
{
    texts->items = arena_grow(&test_arena, texts->items, texts->count, sizeof *texts->items);
    texts->items[texts->count++] = text;
}

bool texts_have(struct texts texts, const char *text)
{
    for (size_t i = 0; i < texts.count; i++) {
        if (strcmp(texts.items[i], text) == 0) {
            return true;
        }
    }
    return false;
}

struct texts texts_split(const char *text, const char *separators)
{
    struct texts pieces = {0};
    for (char *rest = arena_text(&test_arena, text); rest != NULL;) {
        const char *piece = strsep(&rest, separators);
        if (piece[0] != '\0') {
            texts_add(&pieces, piece);
        }
    }
    return pieces;
}

struct texts texts_matching(const char *text, const char *pattern)
{
    regex_t expression;
    assert_int_equal(regcomp(&expression, pattern, REG_EXTENDED | REG_NEWLINE), 0);
    struct texts found = {0};
    regmatch_t groups[2];
    for (int flags = 0; regexec(&expression, text, 2, groups, flags) == 0; flags = REG_NOTBOL) {
        texts_add(&found, arena_format(&test_arena, "%.*s", (int)(groups[1].rm_eo - groups[1].rm_so),
                                       text + groups[1].rm_so));
        text += groups[0].rm_eo;
    }
    regfree(&expression);
    return found;
}

void assert_no_problems(struct texts problems)
{
    for (size_t i = 0; i < problems.count; i++) {
        print_error("%s\n", problems.items[i]);
    }
    assert_int_equal(problems.count, 0);
}

struct texts manual_paths(void)
{
    const struct outcome listing = shell("ls README.md reports/README.md && find docs -name '*.md' | sort");
    assert_outcome(listing, 0, "docs/");
    return texts_split(listing.output, "\n");
}

static bool is_fence(const char *line)
{
    return strncmp(line + strspn(line, " "), "```", 3) == 0;
}

/* Takes the rest of the part that began with the line `first`, and returns its text. */
static const char *take_body(enum part_kind kind, const char *first, char **rest, size_t *line_number)
{
    const char *text = kind == PART_CODE ? "" : arena_format(&test_arena, "%s\n", first);
    while (*rest != NULL && (kind == PART_CODE || (kind == PART_TABLE && **rest == '|'))) {
        const char *line = strsep(rest, "\n");
        ++*line_number;
        if (is_fence(line)) {
            break;
        }
        text = arena_format(&test_arena, "%s%s\n", text, line);
    }
    return text;
}

struct page page_read(const char *path)
{
    struct page page = {.path = path};
    const char *comment = "";
    char *rest = file_text(path);
    for (size_t line_number = 1; rest != NULL; line_number++) {
        const char *line = strsep(&rest, "\n");
        if (strncmp(line, "<!--", 4) == 0) {
            const struct texts inside = texts_matching(line, "^<!-- (.*) -->$");
            comment = inside.count > 0 ? inside.items[0] : line;
            page.is_tutorial = page.is_tutorial || strcmp(comment, "tutorial") == 0;
            continue;
        }
        struct page_part part = {.kind = line[0] == '|' ? PART_TABLE : PART_PROSE,
                                 .place = arena_format(&test_arena, "%s:%zu", path, line_number),
                                 .comment = comment,
                                 .language = ""};
        if (is_fence(line)) {
            part.kind = PART_CODE;
            part.language = line + strspn(line, " `");
        }
        part.text = take_body(part.kind, line, &rest, &line_number);
        page.parts = arena_grow(&test_arena, page.parts, page.part_count, sizeof part);
        page.parts[page.part_count++] = part;
        comment = "";
    }
    return page;
}

const char *part_setting(const struct page_part *part, const char *key)
{
    const size_t length = strlen(key);
    const bool is_set =
        strncmp(part->comment, key, length) == 0 && strncmp(part->comment + length, ": ", 2) == 0;
    return is_set ? part->comment + length + 2 : NULL;
}

struct texts names_offered(const char *message)
{
    const struct texts lists = texts_matching(message, "use one of: (.*)");
    return texts_split(lists.count > 0 ? lists.items[0] : "", ", ");
}

static struct texts names_offered_to(const char *arguments)
{
    const struct outcome refusal = shell("$CANRIG %s", arguments);
    assert_outcome(refusal, 2, "use one of: ");
    return names_offered(refusal.output);
}

struct texts accepted_commands(void)
{
    return names_offered_to(NO_SUCH_NAME);
}

struct texts accepted_options(const char *command)
{
    return names_offered_to(arena_format(&test_arena, "%s --" NO_SUCH_NAME, command));
}

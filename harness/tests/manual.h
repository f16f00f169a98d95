/* What the tests of the manual share. docs/development.md lists the comments by which a page steers them. */
#ifndef CANRIG_TESTS_MANUAL_H
#define CANRIG_TESTS_MANUAL_H

#include <stdbool.h>

#include "support.h"

/* Near no real name, so that canrig answers it with all the names that it accepts in that place. */
#define NO_SUCH_NAME "zzzzzzzzzzzzzzzzzzzzzzzz"

/* A zeroed list is empty. */
struct texts {
    const char **items;
    size_t count;
};

void texts_add(struct texts *texts, const char *text);
bool texts_have(struct texts texts, const char *text);

/* The pieces between any of the separators, without the empty ones. */
struct texts texts_split(const char *text, const char *separators);

/* Every match of an extended regular expression, as the text of its first group. */
struct texts texts_matching(const char *text, const char *pattern);

/* Prints the problems, and fails the test if there is any. */
void assert_no_problems(struct texts problems);

enum part_kind {
    PART_PROSE,
    PART_TABLE,
    PART_CODE
};

struct page_part {
    enum part_kind kind;
    const char *place;    /* as FILE:LINE */
    const char *comment;  /* the HTML comment on the line before, or "" */
    const char *language; /* of a fenced block, or "" */
    const char *text;     /* without the fences */
};

struct page {
    const char *path;
    bool is_tutorial;
    struct page_part *parts;
    size_t part_count;
};

/* The paths of the README files and of everything in docs/. */
struct texts manual_paths(void);
struct page page_read(const char *path);

/* What follows "KEY:" in the part's comment, or NULL. */
const char *part_setting(const struct page_part *part, const char *key);

/* The names that an error offers after "use one of:". */
struct texts names_offered(const char *message);
struct texts accepted_commands(void);
struct texts accepted_options(const char *command);

#endif

#include "dbc/scanner.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const char *const keywords[] = {"SG_",           "BO_",
                                       "BA_",           "CM_",
                                       "VAL_",          "VERSION",
                                       "NS_",           "BS_",
                                       "BU_",           "EV_",
                                       "VAL_TABLE_",    "BO_TX_BU_",
                                       "BA_DEF_",       "BA_DEF_DEF_",
                                       "BA_DEF_REL_",   "BA_DEF_DEF_REL_",
                                       "BA_REL_",       "BA_DEF_SGTYPE_",
                                       "BA_SGTYPE_",    "SIG_VALTYPE_",
                                       "SIG_GROUP_",    "SG_MUL_VAL_",
                                       "SGTYPE_",       "SGTYPE_VAL_",
                                       "SIG_TYPE_REF_", "SIGTYPE_VALTYPE_",
                                       "ENVVAR_DATA_",  "EV_DATA_",
                                       "CAT_DEF_",      "CAT_",
                                       "NS_DESC_"};

bool span_is(struct span span, const char *text)
{
    return strlen(text) == span.size && memcmp(span.text, text, span.size) == 0;
}

static bool is_word_byte(char byte)
{
    return isalnum((unsigned char)byte) || (unsigned char)byte >= 0x80 || byte == '_' || byte == '-' ||
           byte == '.';
}

static struct span word_at(const char *text)
{
    struct span word = {text, 0};
    while (is_word_byte(text[word.size])) {
        word.size++;
    }
    return word;
}

static bool is_keyword(struct span word)
{
    for (size_t i = 0; i < COUNT_OF(keywords); i++) {
        if (span_is(word, keywords[i])) {
            return true;
        }
    }
    return false;
}

static const char *after_spaces(const char *text)
{
    return text + strspn(text, " \t");
}

static bool is_line_end(const char *text)
{
    return text[0] == '\n' || text[0] == '\0' || (text[0] == '/' && text[1] == '/');
}

static void pass_blanks(struct scanner *scanner)
{
    for (;;) {
        const char *at = scanner->at = after_spaces(scanner->at);
        if (*at == '\n') {
            scanner->is_line_start = true;
            scanner->at++;
        } else if ((at[0] == '/' && at[1] == '/') || (at[0] == '#' && scanner->is_line_start)) {
            scanner->at = strchrnul(at, '\n');
        } else {
            return;
        }
    }
}

static bool move_to(struct scanner *scanner, const char *place)
{
    scanner->at = place;
    scanner->is_line_start = false;
    return true;
}

bool scanner_at_end(struct scanner *scanner)
{
    pass_blanks(scanner);
    return *scanner->at == '\0' || *scanner->at == ';' ||
           (scanner->is_line_start && is_keyword(word_at(scanner->at)));
}

bool scanner_at_line_end(struct scanner *scanner)
{
    return scanner_at_end(scanner) || scanner->is_line_start;
}

bool scanner_next_statement(struct scanner *scanner, struct span *keyword)
{
    for (pass_blanks(scanner); *scanner->at == ';'; pass_blanks(scanner)) {
        move_to(scanner, scanner->at + 1);
    }
    *keyword = word_at(scanner->at);
    return *scanner->at != '\0' && move_to(scanner, scanner->at + keyword->size);
}

bool scanner_take_mark(struct scanner *scanner, char mark)
{
    return !scanner_at_end(scanner) && *scanner->at == mark && move_to(scanner, scanner->at + 1);
}

bool scanner_take_word(struct scanner *scanner, struct span *word)
{
    if (scanner_at_end(scanner)) {
        return false;
    }
    *word = word_at(scanner->at);
    return word->size > 0 && move_to(scanner, scanner->at + word->size);
}

bool scanner_take_integer(struct scanner *scanner, uint64_t *value)
{
    if (scanner_at_end(scanner) || !isdigit((unsigned char)*scanner->at)) {
        return false;
    }
    char *end = NULL;
    errno = 0;
    *value = strtoull(scanner->at, &end, 10);
    /* Hex, as in 0x1F0 or 1F0, must not pass for its first digits. */
    return errno == 0 && (*end == '-' || !is_word_byte(*end)) && move_to(scanner, end);
}

bool scanner_take_number(struct scanner *scanner, double *value)
{
    if (scanner_at_end(scanner)) {
        return false;
    }
    char *end = NULL;
    *value = strtod(scanner->at, &end);
    return end != scanner->at && !is_word_byte(*end) && move_to(scanner, end);
}

static bool ends_statement(const char *text)
{
    text = after_spaces(text);
    return *text == ';' || is_line_end(text);
}

/* Some tools escape a quote with a backslash, and others end a Windows path with one. */
static const char *closing_quote(const char *text)
{
    const char *quote = strchrnul(text, '"');
    while (*quote != '\0' && quote[-1] == '\\' &&
           !(quote[1] == ';' && is_line_end(after_spaces(quote + 2)))) {
        quote = strchrnul(quote + 1, '"');
    }
    return quote;
}

/* A string runs over several lines only to end its statement. Otherwise a stray quote would swallow messages.
 */
bool scanner_take_string(struct scanner *scanner, struct span *string)
{
    if (!scanner_take_mark(scanner, '"')) {
        return false;
    }
    const char *start = scanner->at;
    const char *quote = closing_quote(start);
    const char *line_end = memchr(start, '\n', (size_t)(quote - start));
    if (*quote != '\0' && (line_end == NULL || ends_statement(quote + 1))) {
        *string = (struct span){start, (size_t)(quote - start)};
        return move_to(scanner, quote + 1);
    }
    *string = (struct span){start, strcspn(start, "\n")};
    return move_to(scanner, start + string->size);
}

struct span scanner_take_object(struct scanner *scanner)
{
    pass_blanks(scanner);
    const struct span word = word_at(scanner->at);
    if (span_is(word, "BU_") || span_is(word, "BO_") || span_is(word, "SG_") || span_is(word, "EV_")) {
        move_to(scanner, word.text + word.size);
        return word;
    }
    return (struct span){word.text, 0};
}

bool scanner_take_lone_word(struct scanner *scanner)
{
    pass_blanks(scanner);
    const struct span word = word_at(scanner->at);
    return word.size > 0 && is_line_end(after_spaces(word.text + word.size)) &&
           move_to(scanner, word.text + word.size);
}

void scanner_skip_token(struct scanner *scanner)
{
    struct span token;
    if (!scanner_take_string(scanner, &token) && !scanner_take_word(scanner, &token)) {
        const bool is_escaped_quote = scanner->at[0] == '\\' && scanner->at[1] == '"';
        move_to(scanner, scanner->at + 1 + is_escaped_quote);
    }
}

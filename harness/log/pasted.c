#include "log/pasted.h"

#include <string.h>

#include "log/scan.h"

enum {
    BYTES_OF_A_ROW = 3 /* in a run, which prose hardly has */
};

const char *pasted_past_quotes(const char *text)
{
    static const char *const marks[] = {">", "|", "`", "&gt;", "\xC2\xBB", "^c"};
    for (size_t i = 0; i < COUNT_OF(marks);) {
        i = scan_prefix(&text, marks[i]) ? 0 : i + 1;
    }
    return past_blanks(text);
}

/* "$", "pi@host:~ $", "[root@host tmp]#" or "/ #". */
const char *pasted_past_prompt(const char *text)
{
    const size_t length = strcspn(text, "$#");
    const bool is_prompt =
        text[length] != '\0' && is_blank(text[length + 1]) && (length == 0 || strcspn(text, "@~/") < length);
    return is_prompt ? past_blanks(text + length + 1) : NULL;
}

/* "123#11", or "123" before "[8]". */
static bool starts_frame(const char *at)
{
    uint32_t number = 0;
    (void)scan_prefix(&at, "0x");
    if (scan_digits_of(&at, 16, &number) < 2) {
        return false;
    }
    return *at == '#' || (is_blank(*at) && (scan_char(&at, '[') || scan_char(&at, '{')) &&
                          digit_value(*past_blanks(at)) < 10);
}

static bool has_run_of_bytes(const char *at)
{
    uint8_t bytes[BYTES_OF_A_ROW];
    return scan_bytes(&at, 16, bytes, sizeof bytes);
}

/* As "can0", "vcan1" or "slcan0". */
static bool names_interface(const char *at)
{
    const char *end = at;
    const size_t length = scan_field(&end);
    const char *can = memmem(at, length, "can", 3);
    return can != NULL && digit_value(can[3]) < 10 && digit_value(end[-1]) < 10;
}

bool pasted_looks_like_row(const char *text)
{
    if (strstr(text, "cansend") != NULL || strstr(text, "candump") != NULL) {
        return false;
    }
    const char *second = text;
    (void)scan_field(&second);
    if (((text[0] == '(' || text[0] == '<') && digit_value(text[1]) < 10 && strpbrk(text, ".x") != NULL) ||
        (names_interface(text) && (at_end(second) || digit_value(*past_blanks(second)) < 10))) {
        return true;
    }
    /* A frame is the second field of a row, or follows a time. Later on, a sentence merely mentions it. */
    size_t words = 0;
    for (const char *at = text; *at != '\0'; at = past_blanks(at)) {
        if (has_run_of_bytes(at) || (words < 2 && starts_frame(at))) {
            return true;
        }
        const char *field = at;
        const size_t length = scan_field(&at);
        words += length > 2 && strcspn(field, "0123456789") >= length;
    }
    /* Rows of a table: mostly numbers. */
    size_t digits = 0;
    for (const char *at = text; *at != '\0'; at++) {
        digits += digit_value(*at) < 10;
    }
    return digit_value(text[0]) < 10 && digits >= 8 && words == 0 && digits * 2 > strlen(text);
}

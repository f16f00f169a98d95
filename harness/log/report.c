/* How a format tells of lost rows and of doubts. */
#include <inttypes.h>
#include <stdarg.h>

#include "base/text.h"
#include "log/format.h"

enum {
    MOST_TOLD_PROBLEMS = 1000 /* a file of rubbish must not flood the terminal */
};

__attribute__((format(printf, 4, 0))) static void
tell(const struct log_input *input, uint64_t line, const char *label, const char *format, va_list arguments)
{
    struct error message;
    (void)vsnprintf(message.text, sizeof message.text, format, arguments);
    if (line == 0) {
        error_set(&message, "%s: %s%s", input->name, label, message.text);
    } else {
        error_set(&message, "%s:%" PRIu64 ": %s%s", input->name, line, label, message.text);
    }
    text_make_printable(message.text);
    input->options.on_problem(input->options.context, message.text);
}

void log_report(struct log_input *input, uint64_t line, const char *format, ...)
{
    if (++input->facts.problems > MOST_TOLD_PROBLEMS || input->options.on_problem == NULL) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    tell(input, line, "", format, arguments);
    va_end(arguments);
    if (input->facts.problems == MOST_TOLD_PROBLEMS) {
        log_warn(input, 0, "after these %d, rows that cannot be read are only counted", MOST_TOLD_PROBLEMS);
    }
}

void log_warn(struct log_input *input, uint64_t line, const char *format, ...)
{
    if (input->options.ignores_warnings || input->options.on_problem == NULL) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    tell(input, line, "warning: ", format, arguments);
    va_end(arguments);
}

bool log_is_new_warning(struct log_input *input, const char *warning)
{
    for (size_t i = 0; i < LOG_MOST_WARNINGS && input->warnings[i] != warning; i++) {
        if (input->warnings[i] == NULL) {
            input->warnings[i] = warning;
            return true;
        }
    }
    return false;
}

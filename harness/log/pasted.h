/* What surrounds candump's rows once they are pasted into a mail or a bug report. */
#ifndef CANRIG_LOG_PASTED_H
#define CANRIG_LOG_PASTED_H

#include "base/common.h"

/* Past a mail's quote marks, and the ^C that ended candump. */
const char *pasted_past_quotes(const char *text);

/* Past a shell's prompt, after which a candump in the background prints. NULL if there is none. */
const char *pasted_past_prompt(const char *text);

/* Whether a line that cannot be read was meant as a row, of candump or of any other program. */
bool pasted_looks_like_row(const char *text);

#endif

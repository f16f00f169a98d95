/* Kinds of file that people take for logs, and that canrig knows but does not read. */
#ifndef CANRIG_LOG_FOREIGN_H
#define CANRIG_LOG_FOREIGN_H

#include "log/source.h"

struct foreign_format {
    const char *name; /* with its article */
    const char *remedy;
};

/* By a signature, which outranks any row that the file may hold. NULL if there is none. */
const struct foreign_format *foreign_by_signature(struct span head);

/* By words in it or by its name, for a file that no format has claimed. */
const struct foreign_format *foreign_by_hint(struct span head, const char *file_name);

#endif

/* A child process on pipes, with a deadline on every exchange. Deadlines are wall times from wall_now_ns. */
#ifndef CANRIG_RIG_CHILD_H
#define CANRIG_RIG_CHILD_H

#include <sys/types.h>

#include "base/error.h"

enum {
    CHILD_BUFFER_BYTES = 16384,
    CHILD_LOG_BYTES = 2048
};

/* A zeroed child is not running. */
struct child {
    const char *name;
    pid_t pid;
    int32_t cpu; /* see turns.h */
    int input, output, log;
    char buffer[CHILD_BUFFER_BYTES];
    size_t start, end;
    char log_tail[CHILD_LOG_BYTES]; /* the end of its standard error */
};

int64_t wall_now_ns(void);

/*
 * Starts `command` with no shell, in a process group of its own so that Ctrl-C reaches the runner alone,
 * which still needs the child to undo faults. The child is killed if the runner dies.
 */
bool child_start(struct child *child, const char *const *command, struct error *error);
bool child_write(struct child *child, const char *text, int64_t deadline_ns, struct error *error);

/* The next message, without its terminator and valid until the next call; NULL on failure. */
char *child_read(struct child *child, char terminator, int64_t deadline_ns, struct error *error);

/* The most telling recent line of its standard error, or "". Valid until the next call on this child. */
const char *child_complaint(struct child *child);

/* Closes its input, waits until the deadline, then kills it. Returns the exit status, or -1 if it was killed.
 */
int32_t child_stop(struct child *child, int64_t deadline_ns);

#endif

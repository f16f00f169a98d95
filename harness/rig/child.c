#include "rig/child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "rig/turns.h"

enum pipe_use {
    PIPE_INPUT,
    PIPE_OUTPUT,
    PIPE_LOG,
    PIPE_EXEC, /* carries errno if exec fails, and closes if it succeeds */
    PIPE_COUNT
};

int64_t wall_now_ns(void)
{
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND_NS + now.tv_nsec;
}

static _Noreturn void become(const char *const *command, int pipes[PIPE_COUNT][2], pid_t parent)
{
    (void)setpgid(0, 0);
    (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
    (void)signal(SIGPIPE, SIG_DFL);
    (void)signal(SIGXFSZ, SIG_DFL);
    if (getppid() == parent && dup2(pipes[PIPE_INPUT][0], STDIN_FILENO) >= 0 &&
        dup2(pipes[PIPE_OUTPUT][1], STDOUT_FILENO) >= 0 && dup2(pipes[PIPE_LOG][1], STDERR_FILENO) >= 0) {
        execvp(command[0], (char *const *)command);
    }
    const int cause = errno;
    _exit(write(pipes[PIPE_EXEC][1], &cause, sizeof cause) < 0 ? 126 : 127);
}

static void close_end(int *fd)
{
    if (*fd >= 0) {
        (void)close(*fd);
    }
    *fd = -1;
}

bool child_start(struct child *child, const char *const *command, struct error *error)
{
    int pipes[PIPE_COUNT][2] = {{-1, -1}, {-1, -1}, {-1, -1}, {-1, -1}};
    bool piped = true;
    for (size_t i = 0; i < PIPE_COUNT; i++) {
        piped = piped && pipe2(pipes[i], O_CLOEXEC) == 0;
    }
    const pid_t parent = getpid();
    const pid_t pid = piped ? fork() : -1;
    if (pid == 0) {
        become(command, pipes, parent);
    }
    int cause = errno;
    for (size_t i = 0; i < PIPE_COUNT; i++) {
        close_end(&pipes[i][i != PIPE_INPUT]);
    }
    const char *slash = strrchr(command[0], '/');
    *child = (struct child){.name = slash != NULL ? slash + 1 : command[0],
                            .pid = pid,
                            .cpu = -1,
                            .input = pipes[PIPE_INPUT][1],
                            .output = pipes[PIPE_OUTPUT][0],
                            .log = pipes[PIPE_LOG][0]};
    const bool started = pid > 0 && read(pipes[PIPE_EXEC][0], &cause, sizeof cause) <= 0;
    close_end(&pipes[PIPE_EXEC][0]);
    if (!started) {
        (void)child_stop(child, 0);
        return error_set(error, "cannot start %s: %s; install it, or correct its path", command[0],
                         strerror(cause));
    }
    (void)fcntl(child->input, F_SETFL, O_NONBLOCK);
    (void)fcntl(child->log, F_SETFL, O_NONBLOCK);
    return true;
}

/* A child blocks once its standard error is full, so every wait empties it. */
static void drain_log(struct child *child)
{
    char chunk[CHILD_LOG_BYTES / 2];
    const ssize_t size = child->log >= 0 ? read(child->log, chunk, sizeof chunk - 1) : -1;
    if (size == 0) {
        close_end(&child->log);
    }
    if (size <= 0) {
        return;
    }
    size_t used = strlen(child->log_tail);
    if (used + (size_t)size >= CHILD_LOG_BYTES) {
        memmove(child->log_tail, child->log_tail + used - sizeof chunk, sizeof chunk);
        used = sizeof chunk;
    }
    memcpy(child->log_tail + used, chunk, (size_t)size);
    child->log_tail[used + (size_t)size] = '\0';
}

static bool await(struct child *child, int fd, short events, int64_t deadline_ns)
{
    for (;;) {
        const int64_t left_ns = deadline_ns - wall_now_ns();
        struct pollfd fds[] = {{fd, events, 0}, {child->log, POLLIN, 0}};
        const int left_ms = left_ns > 0 ? (int)earlier_of(left_ns / MILLISECOND_NS + 1, 1000) : 0;
        if (poll(fds, COUNT_OF(fds), left_ms) > 0 && fds[1].revents != 0) {
            drain_log(child);
        }
        if (fds[0].revents != 0 || left_ns <= 0) {
            return fds[0].revents != 0;
        }
    }
}

const char *child_complaint(struct child *child)
{
    struct pollfd log = {child->log, POLLIN, 0};
    for (uint32_t i = 0; i < 64 && child->log >= 0 && poll(&log, 1, 0) > 0; i++) {
        drain_log(child);
    }
    char *text = child->log_tail;
    for (size_t end = strlen(text); end > 0 && text[end - 1] == '\n'; end--) {
        text[end - 1] = '\0';
    }
    /* OpenOCD's first error is the cause; what follows is its consequences. */
    char *line = strstr(text, "Error: ");
    if (line != NULL) {
        line[strcspn(line, "\n")] = '\0';
        return line + strlen("Error: ");
    }
    line = strrchr(text, '\n');
    return line != NULL ? line + 1 : text;
}

static bool report_exit(struct child *child, struct error *error)
{
    const char *complaint = child_complaint(child);
    return error_set(error, "%s stopped%s%s", child->name, complaint[0] != '\0' ? ": " : "", complaint);
}

bool child_write(struct child *child, const char *text, int64_t deadline_ns, struct error *error)
{
    turns_hand_over(child->pid, &child->cpu, wall_now_ns());
    for (size_t left = strlen(text); left > 0;) {
        const ssize_t written = write(child->input, text, left);
        if (written >= 0) {
            text += written;
            left -= (size_t)written;
        } else if (errno != EAGAIN && errno != EINTR) {
            return report_exit(child, error);
        } else if (!await(child, child->input, POLLOUT, deadline_ns)) {
            return error_set(error, "%s did not take a request in time", child->name);
        }
    }
    return true;
}

char *child_read(struct child *child, char terminator, int64_t deadline_ns, struct error *error)
{
    for (;;) {
        char *message = child->buffer + child->start;
        char *end = memchr(message, terminator, child->end - child->start);
        if (end != NULL) {
            *end = '\0';
            child->start = (size_t)(end + 1 - child->buffer);
            return message;
        }
        child->end -= child->start;
        child->start = 0;
        memmove(child->buffer, message, child->end);
        if (child->end == sizeof child->buffer) {
            error_set(error, "%s sent a reply that is too long", child->name);
            return NULL;
        }
        if (!await(child, child->output, POLLIN, deadline_ns)) {
            error_set(error, "%s did not answer in time", child->name);
            return NULL;
        }
        const ssize_t size =
            read(child->output, child->buffer + child->end, sizeof child->buffer - child->end);
        if (size <= 0) {
            report_exit(child, error);
            return NULL;
        }
        child->end += (size_t)size;
    }
}

static bool has_exited(struct child *child, int64_t deadline_ns, int *status)
{
    while (waitpid(child->pid, status, WNOHANG) == 0) {
        if (wall_now_ns() >= deadline_ns) {
            return false;
        }
        if (await(child, child->output, POLLIN, wall_now_ns() + MILLISECOND_NS) &&
            read(child->output, child->buffer, sizeof child->buffer) <= 0) {
            close_end(&child->output);
        }
    }
    return true;
}

int32_t child_stop(struct child *child, int64_t deadline_ns)
{
    if (child->pid == 0) {
        return -1;
    }
    close_end(&child->input);
    int status = 0;
    if (child->pid > 0 && !has_exited(child, deadline_ns, &status)) {
        /* A stalled OpenOCD ignores SIGTERM. */
        (void)kill(-child->pid, SIGKILL);
        (void)waitpid(child->pid, &status, 0);
    }
    drain_log(child);
    close_end(&child->output);
    close_end(&child->log);
    child->pid = 0;
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

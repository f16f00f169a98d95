#include "report/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/files.h"
#include "report/html.h"
#include "report/report.h"

#define REPORTS "reports"

static const char *create_dated(struct arena *arena, int64_t started_s, struct error *error)
{
    char date[32] = "";
    struct tm parts;
    const time_t started = (time_t)started_s;
    (void)strftime(date, sizeof date, "%Y-%m-%d_%H%M%S", localtime_r(&started, &parts));
    if (!folder_create(REPORTS, error)) {
        return NULL;
    }
    /* Two runs may start in the same second. */
    const char *path = arena_format(arena, REPORTS "/%s", date);
    for (uint32_t number = 2; mkdir(path, 0777) != 0; number++) {
        if (errno != EEXIST) {
            error_set(error, "%s: cannot create the folder: %s; name another with --out", path,
                      strerror(errno));
            return NULL;
        }
        path = arena_format(arena, REPORTS "/%s_%u", date, number);
    }
    earlier_inherit(path, REPORTS "/latest");
    /* Some file systems have no links, and the run can do without. */
    const char *draft = arena_format(arena, "%s.link", path);
    if (symlink(path + sizeof REPORTS, draft) == 0 && rename(draft, REPORTS "/latest") != 0) {
        (void)unlink(draft);
    }
    return path;
}

/* False if another run holds the folder. Where the file system has no locks, the run does without. */
static bool lock_folder(int fd)
{
    return flock(fd, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

/* The lock lasts until the program ends. */
static bool claim(const char *path, struct error *error)
{
    const int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0 && !lock_folder(fd)) {
        (void)close(fd);
        return error_set(error, "%s: another run is writing its results here; name another folder with --out",
                         path);
    }
    return true;
}

bool report_folder_withdraw(const char *path, struct error *error)
{
    const int fd = path != NULL ? open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    if (fd < 0) {
        return true;
    }
    const bool withdrawn = !lock_folder(fd) || earlier_withdraw(path, error);
    (void)close(fd);
    return withdrawn;
}

const char *report_folder_create(struct arena *arena, const char *wanted, int64_t started_s,
                                 struct outputs outputs, struct error *error)
{
    const char *path = wanted != NULL ? wanted : create_dated(arena, started_s, error);
    const bool usable = path != NULL && folder_create(path, error) && claim(path, error) &&
                        (wanted == NULL || earlier_withdraw(path, error)) &&
                        earlier_make_room(path, outputs, error) &&
                        folder_create(arena_format(arena, "%s/logs", path), error);
    return usable ? path : NULL;
}

bool report_folder_update(const struct run_result *run, enum rewrite rewrite, struct error *error)
{
    if (rewrite == REWRITE_NOTHING) {
        return true;
    }
    size_t finished = 0;
    for (size_t i = 0; i < run->test_count; i++) {
        finished += run->tests[i].wall_time_ns > 0;
    }
    const bool is_over = finished == run->test_count || run->trouble != NULL;
    struct arena scratch = {NULL};
    json_t *results = json_results(run);
    if (is_over) {
        json_add_details(results, run);
    }
    bool written =
        file_replace_durably(arena_format(&scratch, "%s/junit.xml", run->folder), junit_write, run, error) &&
        file_replace_durably(arena_format(&scratch, "%s/results.json", run->folder), json_write, results,
                             error);
    if (written) {
        earlier_supersede(run);
    }
    if (written && rewrite == REWRITE_ALL) {
        if (!is_over) {
            json_add_details(results, run);
        }
        written = file_replace_durably(arena_format(&scratch, "%s/report.html", run->folder), html_write,
                                       results, error);
    }
    json_decref(results);
    arena_release(&scratch);
    return written;
}

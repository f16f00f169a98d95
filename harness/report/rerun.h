/* The line of shell that runs one test again. */
#ifndef CANRIG_REPORT_RERUN_H
#define CANRIG_REPORT_RERUN_H

#include "base/arena.h"
#include "result/result.h"

/* For any POSIX shell, in the folder that the run was started in. The caller frees it. */
char *rerun_command(const struct run_result *run, const struct test_result *test);

#endif

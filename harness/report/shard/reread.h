/* A test of results.json, back in the form that the JUnit writer, the console and the baseline take. */
#ifndef CANRIG_REPORT_SHARD_REREAD_H
#define CANRIG_REPORT_SHARD_REREAD_H

#include <jansson.h>

#include "result/result.h"

/* Returns false if `entry` is not a test. The result points into it, and has no digest. */
bool reread_test(struct arena *arena, const json_t *entry, struct test_result *test);

/* NULL unless the key holds a string. */
const char *reread_text(const json_t *object, const char *key);

/* 0 for anything but a plausible number of seconds. */
int64_t reread_time_ns(const json_t *seconds);

#endif

/* The folders that shards left, read and checked to belong to one run. */
#ifndef CANRIG_REPORT_SHARD_PARTS_H
#define CANRIG_REPORT_SHARD_PARTS_H

#include "report/shard/shard.h"

struct part {
    const char *folder; /* NULL for a shard that is missing */
    json_t *manifest, *results;
    struct test_result *tests;
    bool finished;
};

struct parts {
    struct part *items; /* by shard, the missing ones too */
    uint32_t count;
    const struct part *first; /* that is present */
    json_t *documents;        /* owns the JSON of all; the caller frees it with json_decref, on failure too */
};

/* `folders` ends in NULL, and is not empty. */
bool parts_load(struct arena *arena, char *const *folders, struct parts *parts, struct error *error);

#endif

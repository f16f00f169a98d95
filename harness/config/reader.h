/*
 * Checked values out of a document.
 *
 * The first problem is kept, with its file, line and column, and later calls do nothing, so a loader reads
 * straight through and looks at `failed` once. Every function takes NULL for an absent node and then returns
 * its fallback.
 */
#ifndef CANRIG_CONFIG_READER_H
#define CANRIG_CONFIG_READER_H

#include "can/frame.h"
#include "can/pattern.h"
#include "config/document.h"
#include "config/units.h"

/* A NULL-terminated list of words. */
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* A bound for values that have none. */
#define ANY_VALUE 1e18

enum {
    FILE_FORMAT = 1
};

struct reader {
    struct arena *arena;
    struct error *error;
    bool failed;
    const struct scope *scope; /* where "$name" is looked up; NULL outside suites */
    const char *missing;       /* the first target key that was asked for and is absent */
};

void reader_fail(struct reader *reader, const struct node *at, const char *format, ...) PRINTF_LIKE(3);

/* Checks that `root` is a mapping with a format that this release reads, and with only these keys. */
const struct node *read_root(struct reader *reader, const struct node *root, const char *const *keys);

/* Checks that the node is a mapping with only these keys. With NULL for keys, any are allowed. */
const struct node *read_map(struct reader *reader, const struct node *node, const char *const *keys);

/* A list; anything else counts as a list of that one value, and an absent node as an empty list. */
const struct node *read_list(struct reader *reader, const struct node *node);

/* The value under a key, with a "$name" replaced. read_required fails if `map` is there and lacks the key. */
const struct node *read_optional(struct reader *reader, const struct node *map, const char *key);
const struct node *read_required(struct reader *reader, const struct node *map, const char *key);

const char *read_text(struct reader *reader, const struct node *node, const char *fallback);

/* A path, relative to the file that names it. */
const char *read_path(struct reader *reader, const struct node *node);

/* The index of the word, or -1. `what` names the kind of word in a message. */
int32_t read_choice(struct reader *reader, const struct node *node, const char *what,
                    const char *const *words);
bool read_flag(struct reader *reader, const struct node *node, bool fallback);
double read_value(struct reader *reader, const struct node *node, enum unit unit, double min, double max,
                  double fallback);
uint32_t read_integer(struct reader *reader, const struct node *node, uint32_t min, uint32_t max,
                      uint32_t fallback);

/* In the unit, or as a share of `centre`, such as 10%. An absent one is 0. */
double read_tolerance(struct reader *reader, const struct node *node, enum unit unit, double centre);

/* Up to an hour. In a suite also in bits, periods or beats; a list is the sum of its items, and
 * {shorter_of: [...]} the least. */
int64_t read_duration(struct reader *reader, const struct node *node, int64_t fallback_ns);

/* Whether a time in a suite is a sum, a multiple or a choice of times. */
bool time_is_computed(const struct node *node);

/* With FRAME_EXTENDED if it is above 0x7FF or written with 8 hex digits. */
uint32_t read_identifier(struct reader *reader, const struct node *node);
struct frame read_frame(struct reader *reader, const struct node *node);

struct pattern read_pattern(struct reader *reader, const struct node *node, uint32_t most_bytes);

/* A list of texts as a NULL-terminated list, which is empty for an absent node. */
const char **read_texts(struct reader *reader, const struct node *node);

#endif

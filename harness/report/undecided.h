/* What a run left undecided: the suites without a verdict, and the target's keys that most skips wait for. */
#ifndef CANRIG_REPORT_UNDECIDED_H
#define CANRIG_REPORT_UNDECIDED_H

#include <jansson.h>

#include "result/result.h"

/* A test's "lacks" in results.json, and back. Anything unreadable there counts as no lack. */
json_t *lack_to_json(const struct lack *lack);
struct lack lack_from_json(struct arena *arena, const json_t *lacks);

/* The value of "undecided" in results.json. */
json_t *undecided_of(const struct run_result *run);

/* That value as up to two printable sentences, NULL-terminated. It may be NULL, or come from any file. */
const char **undecided_sentences(struct arena *arena, const json_t *undecided);

#endif

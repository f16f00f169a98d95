/* Logs whose story is known, written row by row into $T/field.log, and what "canrig analyze" makes of them.
 */
#ifndef CANRIG_TESTS_STORY_H
#define CANRIG_TESTS_STORY_H

#include "support.h"

#define STUFF_ERROR "20000088#0000040000000000"
#define ACK_ERROR "200000A0#0000000000000000"
#define LOG_CASES "harness/tests/cases/logs/"

/* The next value in the first byte of the device's frame. */
extern uint8_t story_counter;

void story_begin(void);
void story_row(double time_ms, const char *frame);
void story_frames(double from_ms, double every_ms, uint32_t count, const char *frame);

/* The device's frame every 10 ms, and another node's between them. */
void story_calm(uint32_t from_ms, uint32_t to_ms, bool device_sends);
void story_end(void);

/* Each gives the first channel of the JSON. The last two end the story, and one puts its rows in order. */
json_t *log_analyzed(const char *path, const char *options);
json_t *story_analyzed(const char *options);
json_t *story_sorted(const char *options);

/* These fail the test if there is no such thing. */
double number_in(json_t *object, const char *key);
const char *text_in(json_t *object, const char *key);
json_t *item_with(json_t *bus, const char *list, const char *key, const char *value);
json_t *episode_at(json_t *bus, const char *kind, double start_s, double duration_s);
const char *episode_text(json_t *bus, size_t index);

/* Of all episodes, with spaces between them. */
const char *kinds_of(json_t *bus);

#endif

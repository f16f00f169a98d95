/* Requests matched with their answers. */
#ifndef CANRIG_MEASURE_ANSWER_MATCHING_H
#define CANRIG_MEASURE_ANSWER_MATCHING_H

#include "base/arena.h"
#include "measure/measure.h"

#define NO_REQUEST "no request that the target answers was sent"

/* How many frames were of some kind, and the first of them. */
struct finds {
    uint32_t count;
    const struct seen_frame *first;
    const struct dbc *dbc; /* that may name it */
};

/* The same while a walk collects them, with the first as an index into the window. */
struct find_count {
    uint32_t count;
    size_t first;
};

void finds_add(struct find_count *finds, size_t frame);
struct finds finds_in(const struct view *view, struct find_count finds);
struct reading finds_reading(struct finds finds, uint32_t among);

struct answer_match {
    uint32_t requests, answered; /* a request that two rules answer counts twice */
    uint32_t unfinished;         /* answers that began and lack a frame */
    uint32_t frames;             /* on any answer's identifier, asked for or not */
    struct finds unasked;        /* those of them that belong to no answer */
    struct finds unanswered;
    struct finds damaged;   /* with other data than any request asked for, or against ISO-TP */
    struct finds repeated;  /* answers to a request that already had its answer */
    struct finds reordered; /* answers that came after the answer to a later request */
    char answered_list[80]; /* which requests, counted from 1 */
    size_t *answer_index;   /* per frame of the window: where its answer begins, or 0 */
};

/* The rule by which the target answers this frame, or NULL if it is no request. */
const struct answer_rule *answer_rule_for(const struct view *view, const struct seen_frame *seen);
bool answers_come_on(const struct view *view, uint32_t id);

/* It takes the same time for each frame, however many answers are owed. */
struct answer_match answers_match(const struct view *view, struct arena *arena);

/* The same without `answer_index`. With folds it walks only the frames that are new. */
struct answer_match answers_count(const struct view *view);

#endif

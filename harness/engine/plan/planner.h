/* Steps: how each is read from a suite, and how it runs. */
#ifndef CANRIG_ENGINE_PLAN_PLANNER_H
#define CANRIG_ENGINE_PLAN_PLANNER_H

#include "config/scope.h"
#include "engine/session.h"

/* What some steps ask of the rig and the target. */
struct demands {
    uint32_t abilities;
    const char *missing_key; /* the first that the target lacks, as a path */
    uint32_t sources;        /* enum source */
    uint32_t faults;         /* injected, a bit per enum fault_id */
    bool uses_bus;
    bool judges;
};

/* The state of reading one test. */
struct planner {
    struct reader *reader;
    uint32_t abilities; /* of the rig; all of them while only checking */
    struct demands demands;
    uint32_t step_count;
    bool pings;              /* it sends canfdtest's pings, whose answers need no entry under "answers" */
    bool is_capturing;       /* it is inside a capture step */
    bool has_expectation;    /* in any branch, taken or not */
    struct demands left_out; /* of optional steps that would have judged */
};

struct step {
    bool (*run)(struct session *session, const void *arguments);
    const void *arguments; /* in the reader's arena */
};

struct steps {
    const struct step *items;
    size_t count;
};

/* `value` is what follows the step's name; for a bare name it is NULL, and `at` says where the name stands.
 */
typedef struct step step_reader(struct planner *planner, const struct node *value, const struct node *at);

/* step_flow.c */
step_reader read_repeat, read_either, read_optional_steps, read_needs;
/* step_frames.c */
step_reader read_send, read_flood;
/* step_agent.c */
step_reader read_controller_step, read_contend;
/* step_load.c */
step_reader read_load;
/* step_replay.c */
step_reader read_replay;
/* step_capture.c */
step_reader read_capture_step;
/* fault.c */
step_reader read_fault, read_clear;
/* step_observe.c */
step_reader read_mark, read_wait, read_watch, read_measure, read_expect, read_confirm;
/* step_board.c */
step_reader read_reset, read_memory_read, read_memory_write;

struct steps steps_read(struct planner *planner, const struct node *list);
bool steps_run(struct session *session, const void *steps);

/* The rows of a case table, each checked to be a mapping. */
const struct node *cases_read(struct reader *reader, const struct node *node);

/* Moves the key that the reader last missed into the demands. */
void planner_collect(struct planner *planner);
bool demands_are_met(const struct demands *demands, uint32_t abilities);

/* What to add, for demands that are not met. */
const char *demands_explain(struct arena *arena, const struct demands *demands, uint32_t abilities);

/* Room for a step's arguments. */
#define NEW_ARGUMENTS(planner, type) ((type *)arena_array((planner)->reader->arena, 1, sizeof(type)))

/* Reads these keys from a mapping, or a frame as text. */
#define STREAM_KEYS "frame", "id", "data", "length", "shaped_for", "remote"
struct stream stream_read(struct planner *planner, const struct node *node);

/* For a step that commands the agent. */
void planner_demand_agent(struct planner *planner);

/* Resets the board, by the probe or else by its power. Faults that live in the board end with it. */
bool board_reset(struct session *session);

#endif

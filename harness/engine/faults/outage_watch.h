/*
 * Firmware may answer a bus-off by stopping its controller, which hides the flag, or by setting its pins up
 * again, which undoes the fault tx-open. This notices both, and puts that fault back.
 */
#ifndef CANRIG_ENGINE_FAULTS_OUTAGE_WATCH_H
#define CANRIG_ENGINE_FAULTS_OUTAGE_WATCH_H

#include "engine/faults/faults.h"

/* What the firmware has done about the faults of this test. */
struct meddling {
    bool has_stopped_controller;
    bool has_taken_pin_back;
    bool fault_has_gaps; /* tx-open is still on, and was undone during the window */
};

struct outage_watch {
    /* Learnt once in a run. */
    bool stops_controller, takes_pin_back;

    struct meddling in_test;
    int64_t taken_back_ns;

    /* Since the last fault or reset. */
    struct status_sample last;
    bool is_booting, is_taken_back, was_reopened;
    int64_t on_bus_ns;     /* the last poll outside bus-off */
    int64_t assured_ns;    /* when the fault was last shown to be at work */
    int64_t early_stop_ns; /* when a stop short of bus-off began, or 0 */
    size_t frames_read;
};

void outage_watch_begin_test(struct session *session);
void outage_watch_note_fault(struct session *session);
void outage_watch_note_reset(struct session *session);

/* Looks closer where a fresh poll shows less than the faults should cause, and adds what it finds to it. */
bool outage_watch_examine(struct session *session, struct status_sample *sample);

/* Between two polls: opens the TX pin again if the firmware has taken it back. */
bool outage_watch_hold_fault(struct session *session);

/* Starts the adapter's retry train. A board that gets its pin back meanwhile would acknowledge it. */
enum flow outage_watch_start_train(struct session *session);

struct meddling outage_watch_meddling(const struct session *session);

#endif

#include "analyze/promises.h"

#include <math.h>
#include <stdlib.h>

#include "base/arena.h"
#include "can/wire.h"

#define USUAL_TOLERANCE 0.02

enum {
    FEWEST_INTERVALS = 3
};

struct promises promises_create(const struct device *device)
{
    return (struct promises){.device = device,
                             .sends = heap_array(device->send_count + 1, sizeof(struct send_check)),
                             .pairing = pairing_create(device)};
}

void promises_note_trouble(struct promises *promises, const struct moment *now)
{
    pairing_pass_time(&promises->pairing, now, &promises->circumstances);
    promises->circumstances.has_had_trouble = true;
    promises->circumstances.trouble_ns = now->time_ns;
}

static void note_working_bus(struct promises *promises, const struct moment *now)
{
    if (promises->stage == RECOVERY_OFF) {
        promises->stage = RECOVERY_BUS_HEALED;
        promises->healed_ns = now->time_ns;
    }
}

/* A frame that lacks only its ACK has crossed the bus, and does not keep a node from recovering. */
void promises_note_error(struct promises *promises, const struct moment *now, bool lacks_only_ack)
{
    if (lacks_only_ack) {
        note_working_bus(promises, now);
    } else if (promises->stage != RECOVERY_ON_BUS) {
        promises_note_bus_off(promises, now);
    }
}

void promises_note_bus_off(struct promises *promises, const struct moment *now)
{
    promises->stage = RECOVERY_OFF;
    promises->fault_ns = now->time_ns;
}

/* A fault that holds the bus leaves no row, so only the frames of others show that the device could be back.
 */
static void judge_recovery(struct promises *promises, const struct moment *now, bool is_back)
{
    const struct device *device = promises->device;
    const enum recovery_stage stage = promises->stage;
    promises->stage = RECOVERY_ON_BUS;
    if (stage == RECOVERY_ON_BUS || device->recovery_within_ns == 0 || device->send_count == 0) {
        return;
    }
    const int64_t limit_ns =
        device->recovery_within_ns + device->sends[0].every_ns + promises->circumstances.slack_ns;
    const bool is_in_time = now->time_ns - promises->fault_ns <= limit_ns;
    const int64_t busy_ns = (int64_t)(RECOVERY_RUNS * LONGEST_FRAME_BITS * now->bit_ns); /* one run a frame */
    const bool had_its_chance =
        stage == RECOVERY_BUS_HEALED && now->time_ns - promises->healed_ns > limit_ns + busy_ns;
    if (is_back || !is_in_time) {
        tally_add(&promises->recovery, is_in_time, !had_its_chance, promises->fault_ns);
        promises->recovery.worst_ns =
            later_of(promises->recovery.worst_ns, now->time_ns - promises->fault_ns);
    }
}

static bool is_missing(const struct promises *promises, const struct periodic_frame *promise,
                       int64_t interval_ns)
{
    /* Halfway to the next one, so that a lost frame is told from its neighbours' jitter. */
    return interval_ns > promise->every_ns + promise->every_ns / 2 + promises->circumstances.slack_ns;
}

static void judge_interval(struct promises *promises, const struct periodic_frame *promise,
                           struct send_check *check, int64_t time_ns)
{
    const int64_t interval_ns = time_ns - check->message_ns;
    tally_add(&check->punctual, !is_missing(promises, promise, interval_ns),
              circumstances_excuse(&promises->circumstances, check->message_ns),
              check->message_ns + promise->every_ns);
    check->punctual.worst_ns = later_of(check->punctual.worst_ns, interval_ns);
}

static void judge_counter(const struct promises *promises, const struct periodic_frame *promise,
                          struct send_check *check, const struct frame *frame, int64_t time_ns)
{
    uint32_t count = 0;
    const bool has_count =
        counter_is_present(&promise->counter) && counter_read(&promise->counter, frame, &count);
    if (has_count && check->has_count) {
        tally_add(&check->counter, count == (check->count + promise->counter.step) % promise->counter.modulo,
                  circumstances_excuse(&promises->circumstances, check->message_ns), time_ns);
    }
    check->has_count = has_count;
    check->count = count;
}

static void add_usual_interval(struct send_check *check, int64_t interval_ns)
{
    check->shortest_usual_ns =
        check->usual_intervals++ == 0 ? interval_ns : earlier_of(check->shortest_usual_ns, interval_ns);
    check->longest_usual_ns = later_of(check->longest_usual_ns, interval_ns);
    check->usual_sum_ns += (double)interval_ns;
}

static void add_periodic(struct promises *promises, const struct periodic_frame *promise,
                         const struct frame *frame, int64_t time_ns)
{
    struct send_check *check = &promises->sends[promise - promises->device->sends];
    const int64_t interval_ns = time_ns - check->message_ns;
    if (check->frames_owed > 0 && interval_ns < promise->every_ns / 2) {
        check->frames_owed--;
        return;
    }
    /* The log may have begun inside a message of several frames. */
    const bool is_head = promise->extra_frames == 0 || check->messages > 0;
    if (check->messages++ > 0) {
        judge_interval(promises, promise, check, time_ns);
        if (!is_missing(promises, promise, interval_ns) &&
            !circumstances_excuse(&promises->circumstances, check->message_ns)) {
            add_usual_interval(check, interval_ns);
        }
    }
    if (is_head) {
        judge_counter(promises, promise, check, frame, time_ns);
    }
    if (is_head && promise->has_length) {
        tally_add(&check->length, frame_bytes(frame) == promise->length, false, time_ns);
    }
    if (is_head && promise->checksum.present) {
        tally_add(&check->checksum, checksum_holds(&promise->checksum, frame), false, time_ns);
    }
    check->message_ns = time_ns;
    check->frames_owed = promise->extra_frames;
}

void promises_add_frame(struct promises *promises, const struct moment *now, const struct id_role *role,
                        const struct frame *frame)
{
    promises->is_heard |= role->is_own;
    if (promises->stage != RECOVERY_ON_BUS) {
        promises->circumstances.trouble_ns = now->time_ns;
    }
    pairing_pass_time(&promises->pairing, now, &promises->circumstances);
    pairing_add_frame(&promises->pairing, now, role, frame, &promises->circumstances);
    if (role->is_own) {
        judge_recovery(promises, now, true);
    } else {
        note_working_bus(promises, now);
    }
    if (role->promise != NULL) {
        add_periodic(promises, role->promise, frame, now->time_ns);
    }
}

double send_check_period_ns(const struct send_check *check)
{
    return check->usual_intervals >= FEWEST_INTERVALS ? check->usual_sum_ns / (double)check->usual_intervals
                                                      : 0;
}

double send_tolerance(const struct periodic_frame *promise)
{
    return promise->tolerance > 0 ? promise->tolerance : USUAL_TOLERANCE;
}

/* Each unbroken series of intervals is as uncertain as its two ends. */
static void judge_period(const struct promises *promises, const struct periodic_frame *promise,
                         struct send_check *check)
{
    const double period_ns = send_check_period_ns(check);
    if (period_ns == 0) {
        return;
    }
    const double series = (double)(check->messages - check->usual_intervals);
    const int64_t end_ns =
        later_of(check->longest_usual_ns - check->shortest_usual_ns, promises->circumstances.tick_ns);
    const double doubt_ns = series * (double)end_ns / (double)check->usual_intervals;
    const double off_ns = fabs(period_ns - (double)promise->every_ns);
    const double limit_ns = send_tolerance(promise) * (double)promise->every_ns;
    if (off_ns + doubt_ns <= limit_ns || off_ns - doubt_ns > limit_ns) {
        tally_add(&check->period, off_ns <= limit_ns, false, 0);
    }
}

void promises_finish(struct promises *promises, const struct moment *end)
{
    const struct device *device = promises->device;
    pairing_finish(&promises->pairing, end, &promises->circumstances);
    judge_recovery(promises, end, false);
    for (size_t i = 0; i < device->send_count && promises->is_heard; i++) {
        struct send_check *check = &promises->sends[i];
        if (is_missing(promises, &device->sends[i], end->time_ns - check->message_ns)) {
            judge_interval(promises, &device->sends[i], check, end->time_ns);
        }
        judge_period(promises, &device->sends[i], check);
    }
}

void promises_release(struct promises *promises)
{
    pairing_release(&promises->pairing);
    free(promises->sends);
}

/* The keep-alive state machine, with no rig: times and events go in, states and frames come out. */
#include "engine/bus/keep_alive_machine.h"
#include "tests/support.h"

#define MS MILLISECOND_NS

enum {
    KEEP_ALIVE = 0,
    START_UP = 1
};

static const struct periodic_frame heartbeat = {.id = 0x181, .every_ns = 10 * MS};
static const struct keep_alive master = {.frame.id = 0x100, .every_ns = 100 * MS, .timeout_ns = 300 * MS};
static const struct frame start = {.id = 0x000, .dlc = 1};
static const struct target guarded = {.bitrate = 500e3,
                                      .boot_time_ns = 100 * MS,
                                      .sends = &heartbeat,
                                      .send_count = 1,
                                      .keep_alives = &master,
                                      .keep_alive_count = 1,
                                      .startup_frames = &start,
                                      .startup_frame_count = 1};
static const struct obstacles none = {.barred = false};
static const struct obstacles barred = {.barred = true};

/* Sends and echoes what is due, and returns which it was. */
static int32_t step(struct keep_alive_machine *machine, int64_t now_ns)
{
    machine_time_passed(machine, now_ns, none);
    const int32_t index = machine_next_frame(machine, now_ns);
    if (index != NO_FRAME_DUE) {
        machine_frame_sent(machine, (size_t)index, now_ns);
        const struct seen_frame echo = {.host_ns = now_ns, .frame = *machine_frame(machine, (size_t)index)};
        assert_int_equal(machine_frame_echoed(machine, &echo), index);
    }
    return index;
}

static void hear_heartbeat(struct keep_alive_machine *machine, int64_t now_ns)
{
    machine_board_heard(machine, &(struct seen_frame){.host_ns = now_ns, .frame.id = heartbeat.id});
}

/* Its last keep-alive went at 1010 ms. */
static struct keep_alive_machine running_machine(void)
{
    struct keep_alive_machine machine = machine_create(&guarded, MS);
    machine_begin(&machine, 1000 * MS);
    machine_node_booting(&machine, 1010 * MS, true);
    assert_int_equal(step(&machine, 1010 * MS), KEEP_ALIVE);
    assert_int_equal(step(&machine, 1010 * MS), START_UP);
    assert_int_equal(machine.state, NODE_STARTING);
    hear_heartbeat(&machine, 1015 * MS);
    assert_int_equal(step(&machine, 1016 * MS), NO_FRAME_DUE);
    assert_int_equal(machine.state, NODE_RUNNING);
    return machine;
}

static void a_target_without_such_frames_stays_off(void **state)
{
    (void)state;
    const struct target plain = {.bitrate = 500e3};
    struct keep_alive_machine machine = machine_create(&plain, MS);
    machine_begin(&machine, 0);
    machine_node_halted(&machine);
    machine_node_released(&machine, MS);
    assert_int_equal(machine.state, KEEP_ALIVES_OFF);
}

static void nothing_goes_to_a_node_that_is_down_or_booting(void **state)
{
    (void)state;
    struct keep_alive_machine machine = running_machine();
    machine_node_halted(&machine);
    assert_int_equal(machine.state, NODE_DOWN);
    assert_int_equal(machine_next_frame(&machine, 2000 * MS), NO_FRAME_DUE);
    machine_node_released(&machine, 2000 * MS);
    machine_node_booting(&machine, 2500 * MS, false);
    assert_int_equal(step(&machine, 2500 * MS), NO_FRAME_DUE);
    assert_int_equal(machine.state, NODE_BOOTING);
    assert_int_equal(machine.neglect, NEGLECT_NONE);
}

static void a_running_node_gets_only_its_keep_alive_and_on_time(void **state)
{
    (void)state;
    struct keep_alive_machine machine = running_machine();
    assert_int_equal(machine_due_ns(&machine), 1110 * MS);
    assert_int_equal(step(&machine, 1109 * MS), NO_FRAME_DUE);
    assert_int_equal(step(&machine, 1110 * MS), KEEP_ALIVE);
    assert_int_equal(step(&machine, 1111 * MS), NO_FRAME_DUE);
}

static void a_keep_alive_gives_way_to_the_periodic_frame(void **state)
{
    (void)state;
    struct keep_alive_machine machine = running_machine();
    hear_heartbeat(&machine, 1101 * MS);
    assert_int_equal(step(&machine, 1110 * MS), NO_FRAME_DUE);
    hear_heartbeat(&machine, 1111 * MS);
    assert_int_equal(step(&machine, 1112 * MS), KEEP_ALIVE);
    assert_true(machine.crowded_ns < 1000 * MS);
}

static void rounds_end_for_a_node_that_never_starts(void **state)
{
    (void)state;
    struct keep_alive_machine machine = machine_create(&guarded, MS);
    machine_begin(&machine, 1000 * MS);
    machine_node_booting(&machine, 1000 * MS, true);
    uint32_t starts = 0;
    for (int64_t now_ns = 1000 * MS; now_ns < 2000 * MS; now_ns += MS) {
        starts += step(&machine, now_ns) == START_UP;
    }
    assert_int_equal(starts, guarded.boot_time_ns / machine_round_ns(&machine) + 2);
    assert_int_equal(machine.state, NODE_RUNNING);
}

static void a_lapse_is_laid_to_the_fault_or_to_the_host(void **state)
{
    (void)state;
    struct keep_alive_machine machine = running_machine();
    machine_time_passed(&machine, 1300 * MS, barred);
    assert_int_equal(machine.neglect, NEGLECT_NONE);
    machine_time_passed(&machine, 1320 * MS, barred);
    assert_int_equal(machine.neglect, NEGLECT_FOR_FAULT);
    assert_int_equal(machine.state, NODE_STARTING);

    machine = running_machine();
    machine_time_passed(&machine, 1320 * MS, none);
    assert_int_equal(machine.neglect, NEGLECT_BY_ACCIDENT);
}

static void after_a_lapse_one_frame_from_a_mailbox_is_no_start(void **state)
{
    (void)state;
    struct keep_alive_machine machine = running_machine();
    assert_int_equal(step(&machine, 1400 * MS), KEEP_ALIVE);
    assert_int_equal(step(&machine, 1400 * MS), START_UP);
    hear_heartbeat(&machine, 1401 * MS);
    assert_int_equal(machine.state, NODE_STARTING);
    hear_heartbeat(&machine, 1411 * MS);
    assert_int_equal(machine.state, NODE_RUNNING);
}

static void the_bus_is_left_idle_for_a_board_in_bus_off(void **state)
{
    (void)state;
    struct keep_alive_machine machine = running_machine();
    machine_time_passed(&machine, 1100 * MS, (struct obstacles){.barred = true, .breaks_sending = true});
    assert_int_equal(step(&machine, 1200 * MS), NO_FRAME_DUE);
    assert_int_equal(step(&machine, 1270 * MS), KEEP_ALIVE);
    assert_int_equal(machine.neglect, NEGLECT_NONE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_target_without_such_frames_stays_off),
        cmocka_unit_test(nothing_goes_to_a_node_that_is_down_or_booting),
        cmocka_unit_test(a_running_node_gets_only_its_keep_alive_and_on_time),
        cmocka_unit_test(a_keep_alive_gives_way_to_the_periodic_frame),
        cmocka_unit_test(rounds_end_for_a_node_that_never_starts),
        cmocka_unit_test(a_lapse_is_laid_to_the_fault_or_to_the_host),
        cmocka_unit_test(after_a_lapse_one_frame_from_a_mailbox_is_no_start),
        cmocka_unit_test(the_bus_is_left_idle_for_a_board_in_bus_off),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Readings that go on from their folds, on seeded records that grow; and the allowance of those that cannot.
 */
#include <string.h>

#include "base/random.h"
#include "can/error_frame.h"
#include "engine/plan/vigil.h"
#include "measure/fold.h"
#include "support.h"

#define US MICROSECOND_NS
#define MS MILLISECOND_NS

enum {
    SEEDS = 24,
    LOOKS = 60,
    AGENT_ID = 0x7EE
};

static const struct periodic_frame sends[] = {
    {.id = 0x181,
     .every_ns = MS,
     .has_length = true,
     .length = 8,
     .counter = {.mask = 0xFF, .step = 1, .modulo = 256}},
    {.id = 0x182, .every_ns = 2 * MS, .extra_frames = 1, .checksum = {.present = true, .byte = 7}}};
static const struct answer_rule rules[] = {{.to = 0x601, .with = 0x581, .echo = true, .within_ns = MS},
                                           {.to = 0x602, .with = 0x582, .extra_frames = 1}};
static const struct answer_rule asked = {.to = 0x601, .with = 0x182};
static const struct can_instance instance = {.controller.bus_off_stops = true};
static const struct target target = {.board.instances = &instance,
                                     .bitrate = 1e6,
                                     .sends = sends,
                                     .send_count = COUNT_OF(sends),
                                     .answers = rules,
                                     .answer_count = COUNT_OF(rules),
                                     .listed_answer_count = COUNT_OF(rules)};
static const struct adapter_config adapter = {.stamp_jitter_ns = 10 * US, .latency_ns = 200 * US};

struct world {
    uint64_t seed;
    struct record record;
    struct record_mark start;
    struct view view;
    struct status_sample status;
    uint32_t counters[COUNTER_COUNT];
};

static uint32_t below(struct world *world, size_t limit)
{
    return (uint32_t)(random_next(&world->seed) % limit);
}

static bool one_in(struct world *world, size_t count)
{
    return below(world, count) == 0;
}

static void add_frame(struct world *world)
{
    static const struct {
        enum seen_kind kind;
        uint32_t id;
    } sorts[] = {{SEEN_RECEIVED, 0x181},
                 {SEEN_RECEIVED, 0x181},
                 {SEEN_RECEIVED, 0x182},
                 {SEEN_RECEIVED, 0x581},
                 {SEEN_RECEIVED, 0x582},
                 {SEEN_RECEIVED, AGENT_ID},
                 {SEEN_REQUEST, 0x601},
                 {SEEN_REQUEST, 0x602},
                 {SEEN_ECHO, 0x601},
                 {SEEN_ECHO, 0x602},
                 {SEEN_KEEP_ALIVE, 0x700},
                 {SEEN_ERROR, FRAME_ERROR | CAN_ERR_PROT},
                 {SEEN_ERROR, FRAME_ERROR | CAN_ERR_ACK}};
    const uint32_t sort = below(world, COUNT_OF(sorts));
    struct seen_frame seen = {.host_ns = world->view.now_ns,
                              .stamp_ns = world->view.now_ns - below(world, 50 * US),
                              .frame = {.id = sorts[sort].id, .dlc = CLASSIC_MAX_BYTES},
                              .kind = sorts[sort].kind};
    seen.skew = one_in(world, 30) ? 0.01F : 0;
    seen.channel = one_in(world, 30);
    seen.hardware_stamp = !one_in(world, 500);
    seen.acknowledged = !one_in(world, 10);
    memset(seen.frame.data, (int)below(world, 4), one_in(world, 10) ? 1 : CLASSIC_MAX_BYTES);
    if (one_in(world, 20)) {
        seen.frame = (struct frame){.id = seen.frame.id};
    }
    record_add_frame(&world->record, &seen);
}

static void add_status(struct world *world)
{
    struct status_sample *status = &world->status;
    status->before_ns = world->view.now_ns;
    status->after_ns = world->view.now_ns += 20 * US;
    status->state = one_in(world, 3) ? (enum node_state)below(world, STATE_COUNT) : status->state;
    status->tec = one_in(world, 2) ? 0 : 8 * below(world, 32);
    status->rec = below(world, 20);
    status->warning = status->tec >= 96;
    status->withdrawn = one_in(world, 20);
    status->phase += one_in(world, 30);
    status->run_bits = 11;
    status->pin_open = !one_in(world, 5);
    status->offering = one_in(world, 2);
    record_add_status(&world->record, status);
}

static void add_counter(struct world *world)
{
    const uint32_t counter = below(world, COUNTER_COUNT);
    world->counters[counter] = one_in(world, 20) ? 0 : world->counters[counter] + below(world, 2);
    const int64_t now_ns = world->view.now_ns;
    record_add_counter(&world->record,
                       &(struct counter_sample){now_ns, now_ns + US, counter, world->counters[counter]});
}

/* What steps can do between two looks of a `repeat`. */
static void take_step(struct world *world)
{
    struct view *view = &world->view;
    switch (below(world, 100)) {
    case 0:
        world->start = record_end(&world->record);
        view->opened_ns = view->now_ns;
        break;
    case 1:
        world->start.frames = (world->start.frames + world->record.frame_count) / 2;
        break;
    case 2:
        view->asked = view->asked == NULL ? &asked : NULL;
        break;
    case 3:
        view->answers_from_ns = view->now_ns - MS;
        break;
    case 4:
        view->is_prompted = !view->is_prompted;
        break;
    default:
        break;
    }
    if (one_in(world, 10)) {
        view->released_ns = view->now_ns - below(world, 20 * MS);
    }
    if (one_in(world, 10)) {
        struct agent_task *task = &view->snapshot.agent_task;
        *task = (struct agent_task){
            AGENT_TASK_FRAME + below(world, 3), view->now_ns, {.id = AGENT_ID, .dlc = CLASSIC_MAX_BYTES}, 1};
        memset(task->frame.data, (int)below(world, 5), CLASSIC_MAX_BYTES);
    }
}

static void go_on(struct world *world)
{
    static void (*const additions[])(struct world *) = {add_frame, add_frame, add_frame, add_status,
                                                        add_counter};
    world->view.now_ns += US;
    for (uint32_t left = below(world, 16); left > 0; left--) {
        world->view.now_ns += 1 + below(world, one_in(world, 50) ? 8 * MS : 200 * US);
        additions[below(world, COUNT_OF(additions))](world);
    }
    take_step(world);
    world->view.latest_only = one_in(world, 2);
    world->view.window = record_since(&world->record, world->start);
}

static struct world world_of(uint64_t seed)
{
    return (struct world){
        .seed = seed,
        .view = {.target = &target,
                 .adapter = &adapter,
                 .snapshot.timing = {.clock_hz = 8e6, .prescaler = 1, .tseg1 = 6, .tseg2 = 1, .sjw = 1},
                 .shared_bus = seed % 2 == 0}};
}

static struct view narrowed(struct world *world, const struct quantity *quantity)
{
    struct view view = world->view;
    view.has_id = (quantity->sources & SOURCE_ONE_ID) && one_in(world, 2);
    view.id = view.has_id ? sends[below(world, COUNT_OF(sends))].id : 0;
    if ((quantity->traits & TRAIT_SELECTS_DATA) && one_in(world, 2)) {
        view.data = (struct pattern){1, {(uint8_t)below(world, 2)}, {0xFF}};
    }
    return view;
}

static const char *text_of(const struct quantity *quantity, const struct view *view, struct arena *arena)
{
    const struct reading reading = quantity->measure(view);
    return arena_format(arena, "%s: %d%d%d%d%d%d%d %a %a %a %X %s %s", quantity->name, reading.found,
                        reading.spread, reading.at_least, reading.coarse_bursts, reading.slow_probe,
                        reading.coarse_stamps, reading.may_hide_bus_off, reading.low, reading.high,
                        reading.inherent, reading.states_seen,
                        reading.has_frame ? frame_format(&reading.frame).text : "", reading.detail);
}

static void folds_change_no_reading(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct world world = world_of(seed);
        struct folds folds = {0};
        struct arena texts = {NULL};
        for (uint32_t look = 0; look < LOOKS; look++) {
            go_on(&world);
            for (size_t i = 0; i < quantity_count; i++) {
                const struct view whole = narrowed(&world, &quantities[i]);
                struct view resumed = whole;
                folds_attach(&folds, &resumed, world.start);
                assert_string_equal(text_of(&quantities[i], &resumed, &texts),
                                    text_of(&quantities[i], &whole, &texts));
            }
        }
        arena_release(&texts);
        folds_release(&folds);
        record_clear(&world.record);
    }
}

static void a_quantity_folds_or_says_that_it_rewalks(void **state)
{
    (void)state;
    struct world world = world_of(1);
    for (uint32_t look = 0; look < LOOKS; look++) {
        go_on(&world);
    }
    for (size_t i = 0; i < quantity_count; i++) {
        struct folds folds = {0};
        struct view full = world.view;
        full.window = world.record;
        full.latest_only = false;
        struct view empty = full;
        empty.window = (struct record){0};
        folds_attach(&folds, &full, (struct record_mark){0});
        const bool reads_window = strcmp(text_of(&quantities[i], &full, &test_arena),
                                         text_of(&quantities[i], &empty, &test_arena)) != 0;
        if (reads_window && folds.states.count == 0 && !(quantities[i].traits & TRAIT_REWALKS)) {
            fail_msg("%s needs a fold, or TRAIT_REWALKS", quantities[i].name);
        }
        folds_release(&folds);
    }
    record_clear(&world.record);
}

/* The allowance */

static size_t entries_walked;

static struct reading measure_size(const struct view *view)
{
    entries_walked += view->window.frame_count;
    return reading_exact((double)view->window.frame_count);
}

static const struct quantity size = {.name = "size", .measure = measure_size, .traits = TRAIT_REWALKS};

/* The size of a window that grows by one frame for each look, when it is first seen to have reached `least`.
 */
static size_t size_when_seen(size_t least, uint32_t free_looks, size_t final_size)
{
    const struct condition condition = {.quantity = &size, .limit = {UNIT_NUMBER, (double)least, 1e18, 0, 0}};
    struct vigil vigil = {.conditions = &(struct conditions){&condition, 1, 0}, .free_looks = free_looks};
    struct view view = {.window.frame_count = 1};
    entries_walked = 0;
    while (!vigil_look(&vigil, &view, view.window.frame_count == final_size)) {
        view.window.frame_count++;
    }
    return view.window.frame_count;
}

static void a_quantity_that_rewalks_costs_in_proportion_and_is_seen_soon(void **state)
{
    (void)state;
    assert_int_equal(size_when_seen(1000, 0, 0), 1000);
    assert_in_range(size_when_seen(200000, 0, 0), 200000, 200000 + 200000 / 16);
    assert_in_range(entries_walked, 0, 100 * 200000);
    assert_int_equal(size_when_seen(200000, 0, 200001), 200001);
    assert_int_equal(size_when_seen(5000, 5000, 0), 5000);
}

static void no_look_at_a_new_window_is_put_off(void **state)
{
    (void)state;
    const struct condition condition = {.quantity = &size, .limit = {.unit = UNIT_NUMBER}};
    struct vigil vigil = {.conditions = &(struct conditions){&condition, 1, 0}};
    entries_walked = 0;
    for (int64_t round = 0; round < 100; round++) {
        assert_false(
            vigil_look(&vigil, &(struct view){.window.frame_count = 100000, .opened_ns = round}, false));
    }
    assert_int_equal(entries_walked, 100 * 100000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(folds_change_no_reading),
        cmocka_unit_test(a_quantity_folds_or_says_that_it_rewalks),
        cmocka_unit_test(a_quantity_that_rewalks_costs_in_proportion_and_is_seen_soon),
        cmocka_unit_test(no_look_at_a_new_window_is_put_off),
    };
    return cmocka_run_group_tests(tests, support_start, support_stop);
}

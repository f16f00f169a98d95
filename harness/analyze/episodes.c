#include "analyze/episodes.h"

#include <stdlib.h>

#include "base/arena.h"

const char *const episode_names[EPISODE_KIND_COUNT] = {[EPISODE_ACK_LOST] = "ack-lost",
                                                       [EPISODE_ERROR_BURST] = "error-burst",
                                                       [EPISODE_ERROR_WARNING] = "error-warning",
                                                       [EPISODE_ERROR_PASSIVE] = "error-passive",
                                                       [EPISODE_BUS_OFF] = "bus-off",
                                                       [EPISODE_COUNTERS] = "error-counters",
                                                       [EPISODE_SILENCE] = "silence",
                                                       [EPISODE_RESTART] = "restart",
                                                       [EPISODE_OVERLOAD] = "overload",
                                                       [EPISODE_LOGGER_OVERFLOW] = "logger-overflow",
                                                       [EPISODE_BOOT_UP] = "boot-up",
                                                       [EPISODE_EMERGENCY] = "emergency",
                                                       [EPISODE_ADDRESS_CLAIM] = "address-claim",
                                                       [EPISODE_UNANSWERED] = "unanswered",
                                                       [EPISODE_LATE_ANSWER] = "late-answer",
                                                       [EPISODE_WRONG_ANSWER] = "wrong-answer"};

size_t episodes_add(struct episodes *episodes, struct episode episode)
{
    if (episodes->count == MOST_EPISODES) {
        episodes->left_out++;
        return 0;
    }
    episodes->items = heap_grow(episodes->items, episodes->count, sizeof episode);
    episodes->items[episodes->count++] = episode;
    return episodes->count;
}

static int by_time(const void *left, const void *right)
{
    const struct episode *a = left;
    const struct episode *b = right;
    if (a->start_ns != b->start_ns) {
        return a->start_ns < b->start_ns ? -1 : 1;
    }
    if (a->line != b->line) {
        return a->line < b->line ? -1 : 1;
    }
    return a->kind != b->kind ? (int)a->kind - (int)b->kind
                              : (a->ids[0] > b->ids[0]) - (a->ids[0] < b->ids[0]);
}

void episodes_sort(struct episodes *episodes)
{
    if (episodes->count > 0) {
        qsort(episodes->items, episodes->count, sizeof *episodes->items, by_time);
    }
}

void counters_raise(struct reported_counters *highest, struct reported_counters counters)
{
    highest->are_known |= counters.are_known;
    highest->tec = counters.tec > highest->tec ? counters.tec : highest->tec;
    highest->rec = counters.rec > highest->rec ? counters.rec : highest->rec;
}

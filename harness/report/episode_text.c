#include "report/episode_text.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "config/units.h"
#include "report/protocol_text.h"

#define SAY(words, ...) text_append((words)->what.text, sizeof(words)->what.text, __VA_ARGS__)

struct words {
    const struct episode *episode;
    struct error what;
    struct error ids;  /* "181 (Status), 182" */
    struct error node; /* "the logger", "BMS" or "the sender of 181" */
    struct unit_text length;
};

struct frame_text identifier_format(uint32_t id)
{
    struct frame_text text = {""};
    text_append(text.text, sizeof text.text, "%0*" PRIX32 "%s", id & FRAME_EXTENDED ? 8 : 3,
                id & FRAME_EXTENDED_MASK, id & FRAME_REMOTE ? " R" : "");
    return text;
}

const char *episode_sender(const struct episode *episode, const struct known *known)
{
    const char *sender = episode->id_count > 0 ? known_role(known, episode->ids[0]).sender : NULL;
    for (uint32_t i = 1; i < episode->id_count && sender != NULL; i++) {
        const char *other = known_role(known, episode->ids[i]).sender;
        sender = other != NULL && strcmp(other, sender) == 0 ? sender : NULL;
    }
    return episode->is_of_whole_bus ? NULL : sender;
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static void say_length(struct words *words, const char *preposition)
{
    if (words->episode->end_ns > words->episode->start_ns) {
        SAY(words, " %s %s", preposition, words->length.text);
    }
}

static void say_ending(struct words *words)
{
    SAY(words, "%s%s", words->episode->is_open ? ", to the end of the log" : "",
        words->episode->is_inferred ? " (inferred)" : "");
}

static void say_counters(struct words *words, const char *whose)
{
    const struct reported_counters *reported = &words->episode->reported;
    if (reported->are_known) {
        SAY(words, "; %sTEC %u and REC %u at most, as reported", whose, reported->tec, reported->rec);
    }
}

static void say_blame(struct words *words)
{
    const struct episode *episode = words->episode;
    say_ending(words);
    if (episode->of_logger) {
        SAY(words, "; sender %s%sthe logger itself", words->ids.text, episode->id_count > 0 ? ", from " : "");
        say_counters(words, "");
        return;
    }
    SAY(words, "; likely sender %s", episode->id_count > 0 ? words->ids.text : "unknown");
    if (episode->tec > 0 && (episode->id_count > 0 || episode->kind == EPISODE_ACK_LOST)) {
        SAY(words, ", TEC up to %" PRIu32 " (inferred)", episode->tec);
    }
    say_counters(words, "the logger has ");
}

static void say_ack_lost(struct words *words)
{
    SAY(words, "ACK lost");
    say_length(words, "for");
    SAY(words, ": %" PRIu64 " attempt%s", words->episode->count, plural(words->episode->count));
    say_blame(words);
}

static void say_burst(struct words *words)
{
    SAY(words, "%" PRIu64 " error%s", words->episode->count, plural(words->episode->count));
    say_length(words, "in");
    say_blame(words);
}

/* Many drivers never report that a state is over, so an open one claims no length. */
static void say_state(struct words *words)
{
    const struct episode *episode = words->episode;
    SAY(words, "%s is %s", words->node.text,
        episode->kind == EPISODE_ERROR_PASSIVE ? "error-passive" : "at the error warning level");
    if (episode->of_logger && episode->is_open) {
        SAY(words, ", and the log does not say until when");
    } else {
        say_length(words, "for");
        say_ending(words);
    }
    say_counters(words, "");
}

static void say_bus_off(struct words *words)
{
    const struct episode *episode = words->episode;
    if (episode->is_implied) {
        SAY(words, "the logger restarts, so it has been bus-off");
        return;
    }
    SAY(words, "%s goes bus-off", words->node.text);
    if (episode->count > 1) {
        SAY(words, " %" PRIu64 " times", episode->count);
    }
    if (episode->end_ns > episode->start_ns || !episode->is_open) {
        SAY(words, ", and is %s", episode->is_open ? "not back" : "back");
        say_length(words, "after");
    }
    say_ending(words);
}

static void say_rising_counters(struct words *words)
{
    SAY(words, "the logger's error counters rise");
    say_counters(words, "");
}

static void say_silence(struct words *words)
{
    const struct episode *episode = words->episode;
    if (episode->is_of_whole_bus) {
        SAY(words, "no frame at all for %s, so the bus or the logger stood still", words->length.text);
    } else {
        SAY(words, "%s silent for %s", words->ids.text, words->length.text);
    }
    const bool has_missed = episode->count > 0 || episode->late_frames == 0;
    if (has_missed) {
        SAY(words, ": %" PRIu64 " frame%s missed", episode->count, plural(episode->count));
    }
    if (episode->late_frames > 0) {
        SAY(words, "%s %" PRIu64 " frames came late", has_missed ? ", and" : ":", episode->late_frames);
    }
    say_ending(words);
}

static void say_restart(struct words *words)
{
    SAY(words, "%s restarts", words->node.text);
    say_length(words, "within");
    if (words->episode->has_frame) {
        SAY(words, ", and then comes the %s", boot_up_describe(&words->episode->frame).text);
    }
    say_ending(words);
}

static void say_overload(struct words *words)
{
    SAY(words, "the bus is overloaded for %s, up to %.0f %%", words->length.text, 100 * words->episode->load);
}

static void say_overflow(struct words *words)
{
    SAY(words, "the logger lost frames");
    say_length(words, "for");
    say_ending(words);
}

static void say_repeats(struct words *words)
{
    if (words->episode->count > 1) {
        SAY(words, ", %" PRIu64 " times", words->episode->count);
        say_length(words, "in");
    }
}

static void say_boot_up(struct words *words)
{
    SAY(words, "%s", boot_up_describe(&words->episode->frame).text);
    say_repeats(words);
}

static void say_emergency(struct words *words)
{
    SAY(words, "%s", emergency_describe(&words->episode->frame).text);
    say_repeats(words);
}

static void say_claim(struct words *words)
{
    const struct episode *episode = words->episode;
    SAY(words, "%s", claim_describe(&episode->frame, episode->has_other ? &episode->other : NULL).text);
    say_repeats(words);
}

static void say_lapse(struct words *words)
{
    const struct episode *episode = words->episode;
    const struct frame_text request = frame_format(&episode->frame);
    if (episode->kind == EPISODE_LATE_ANSWER) {
        SAY(words, "the request %s is answered late, after %s", request.text, words->length.text);
    } else if (episode->kind == EPISODE_WRONG_ANSWER) {
        SAY(words, "the request %s gets the wrong answer %s", request.text,
            frame_format(&episode->other).text);
    } else if (episode->count == 1) {
        SAY(words, "the request %s gets no answer on %s", request.text, words->ids.text);
    } else {
        SAY(words, "%" PRIu64 " requests in %s get no answer on %s; the first is %s", episode->count,
            words->length.text, words->ids.text, request.text);
    }
    SAY(words, "%s", episode->is_excused ? ", while the bus or the logger was in trouble" : "");
}

static struct error list_ids(const struct episode *episode, const struct known *known)
{
    struct error ids = {""};
    for (uint32_t i = 0; i < episode->id_count; i++) {
        const char *name = known_role(known, episode->ids[i]).name;
        text_append(ids.text, sizeof ids.text, "%s%s", i > 0 ? ", " : "",
                    identifier_format(episode->ids[i]).text);
        if (name != NULL) {
            text_append(ids.text, sizeof ids.text, " (%.32s)", name);
        }
    }
    if (episode->further_ids > 0) {
        text_append(ids.text, sizeof ids.text, " and %" PRIu32 " more", episode->further_ids);
    }
    return ids;
}

static void name_node(struct words *words, const char *sender)
{
    if (words->episode->of_logger) {
        error_set(&words->node, "the logger");
    } else if (sender != NULL) {
        error_set(&words->node, "%.32s", sender);
    } else if (words->episode->id_count > 0) {
        error_set(&words->node, "the sender of %s", words->ids.text);
    } else {
        error_set(&words->node, "a sender");
    }
    if (sender != NULL) {
        text_append(words->ids.text, sizeof words->ids.text, " of %.32s", sender);
    }
}

struct error episode_describe(const struct episode *episode, const struct known *known)
{
    static void (*const sayings[EPISODE_KIND_COUNT])(struct words *) = {
        [EPISODE_ACK_LOST] = say_ack_lost,   [EPISODE_ERROR_BURST] = say_burst,
        [EPISODE_ERROR_WARNING] = say_state, [EPISODE_ERROR_PASSIVE] = say_state,
        [EPISODE_BUS_OFF] = say_bus_off,     [EPISODE_COUNTERS] = say_rising_counters,
        [EPISODE_SILENCE] = say_silence,     [EPISODE_RESTART] = say_restart,
        [EPISODE_OVERLOAD] = say_overload,   [EPISODE_LOGGER_OVERFLOW] = say_overflow,
        [EPISODE_BOOT_UP] = say_boot_up,     [EPISODE_EMERGENCY] = say_emergency,
        [EPISODE_ADDRESS_CLAIM] = say_claim, [EPISODE_UNANSWERED] = say_lapse,
        [EPISODE_LATE_ANSWER] = say_lapse,   [EPISODE_WRONG_ANSWER] = say_lapse};
    struct words words = {.episode = episode,
                          .ids = list_ids(episode, known),
                          .length = unit_format((double)(episode->end_ns - episode->start_ns), UNIT_TIME)};
    name_node(&words, episode_sender(episode, known));
    sayings[episode->kind](&words);
    text_make_printable(words.what.text);
    return words.what;
}

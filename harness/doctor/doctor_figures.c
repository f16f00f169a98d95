/* The doctor's measurements of the rig, and what each means for the tests. */
#include "doctor/doctor.h"

#include "config/units.h"
#include "engine/board/startup.h"
#include "engine/calibration.h"
#include "report/figures.h"

#define SAY(item, kind, ...) CHECKUP_SAY(checkup, session->arena, item, kind, __VA_ARGS__)

enum {
    QUICK_READS = 16
};

/* On another chip than the board file's, its addresses may mean anything. */
static bool may_use_probe(const struct session *session, const struct checkup *checkup)
{
    return session->rig->chip.probe != NULL && checkup->lines[CHECK_PROBE].kind == CHECKUP_GOOD &&
           checkup->lines[CHECK_CHIP].kind != CHECKUP_PROBLEM;
}

bool doctor_make_readable(struct session *session, const struct checkup *checkup)
{
    struct sleep_guard *guard = &session->rig->sleep_guard;
    struct known_word word = {0};
    for (uint32_t i = 0; may_use_probe(session, checkup) && i < QUICK_READS; i++) {
        if (!sleep_guard_read_known(guard, &word, &session->error)) {
            /* Read-out protection makes the flash a bus error. */
            const struct error cause = session->error;
            return startup_check_probe(session) && error_set(&session->error, "%s", cause.text);
        }
    }
    return word.false_reads == 0 || startup_check_probe(session);
}

static void describe_probe_time(struct session *session, struct checkup *checkup)
{
    const struct rig_figures *figures = &session->rig->figures;
    const int64_t longest_ns = longest_good_read_ns(session->target->bitrate);
    if (figures->read_ns == 0) {
        SAY(CHECK_PROBE_TIME, CHECKUP_NOT_CHECKED, "the board file has no register that is safe to read");
    } else if (figures->read_ns <= longest_ns) {
        SAY(CHECK_PROBE_TIME, CHECKUP_GOOD, "%s", figures_probe_text(figures).text);
    } else {
        SAY(CHECK_PROBE_TIME, CHECKUP_GOOD,
            "%s; above %s, tests that follow the error counters may be skipped; " FASTER_PROBE_REMEDY,
            figures_probe_text(figures).text, unit_format((double)longest_ns, UNIT_TIME).text);
    }
}

static bool examine_sleep(struct session *session, struct checkup *checkup)
{
    const struct rig_figures first = session->rig->figures;
    if (first.sleep_reads == 0) {
        SAY(CHECK_SLEEP, CHECKUP_NOT_CHECKED, "that takes a debug probe on a Cortex-M");
        return true;
    }
    if (first.false_reads == 0) {
        SAY(CHECK_SLEEP, CHECKUP_GOOD, "a known word was read right %u times while the firmware ran",
            first.sleep_reads);
        return true;
    }
    const char *found = arena_format(session->arena, "%u of %u reads of a known word were false",
                                     first.false_reads, first.sleep_reads);
    if (!(checkup->abilities & ABLE(OWN_BUS))) {
        SAY(CHECK_SLEEP, CHECKUP_NOT_CHECKED, "%s; the cure takes a halt, and the board may not be alone",
            found);
        return true;
    }
    if (!startup_check_probe(session) || !calibrate_probe(session, CALIBRATE_THOROUGHLY)) {
        return false;
    }
    if (session->rig->figures.false_reads == 0) {
        SAY(CHECK_SLEEP, CHECKUP_GOOD,
            "%s, and none is with the board file's \"probe.after_reset\", which each run applies", found);
    } else {
        SAY(CHECK_SLEEP, CHECKUP_PROBLEM, "%s, as when the core sleeps; " SLEEP_REMEDY, found);
    }
    return true;
}

static void measure_probe(struct session *session, struct checkup *checkup)
{
    if (!may_use_probe(session, checkup)) {
        return;
    }
    if (!calibrate_probe(session, CALIBRATE_THOROUGHLY) || !examine_sleep(session, checkup)) {
        const struct error cause = session->error;
        const bool is_unprotected = startup_check_probe(session);
        SAY(CHECK_CHIP, CHECKUP_PROBLEM, "%s", is_unprotected ? cause.text : session->error.text);
        return;
    }
    describe_probe_time(session, checkup);
}

static void measure_adapter(struct session *session, struct checkup *checkup)
{
    const struct rig_figures *figures = &session->rig->figures;
    if (checkup->lines[CHECK_ACK].kind != CHECKUP_GOOD) {
        for (enum checkup_item item = CHECK_LATENCY; item <= CHECK_LOAD; item++) {
            SAY(item, CHECKUP_NOT_CHECKED, "that takes a board that acknowledges");
        }
        return;
    }
    if (!calibrate_adapter(session, CALIBRATE_THOROUGHLY, true)) {
        SAY(CHECK_LATENCY, CHECKUP_PROBLEM, "%s", session->error.text);
        return;
    }
    SAY(CHECK_LATENCY, figures->round_trip_ns > 0 ? CHECKUP_GOOD : CHECKUP_NOT_CHECKED, "%s",
        figures_latency_text(figures).text);
    SAY(CHECK_STAMPS, figures->stamp_jitter_ns > 0 ? CHECKUP_GOOD : CHECKUP_NOT_CHECKED, "%s",
        figures_stamp_text(figures).text);
    SAY(CHECK_LOAD, figures->highest_load > 0 ? CHECKUP_GOOD : CHECKUP_NOT_CHECKED, "%s%s",
        figures_load_text(figures).text,
        figures->highest_load > 0 && figures->highest_load < FULL_LOAD
            ? "; tests at a higher load are skipped; " FASTER_ADAPTER_REMEDY
            : "");
}

void doctor_measure(struct session *session, struct checkup *checkup)
{
    measure_probe(session, checkup);
    measure_adapter(session, checkup);
    checkup->figures = session->rig->figures;
}

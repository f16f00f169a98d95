/* Follows a board's start through the probe. A bootloader may run the controller first, at its own rate. */
#include "doctor/inquiry.h"
#include "engine/board/instance.h"
#include "engine/board/reset.h"
#include "engine/bus/keep_alive.h"
#include "firmware/image_needs.h"

#define SHORTEST_BOOT_NS (2 * SECOND_NS)
#define LATE_LOOK_NS (50 * MILLISECOND_NS)
#define TIMING_LOOK_NS (200 * MILLISECOND_NS)

/* Where the image lies behind a bootloader, or 0 if that is not known or the core cannot be sampled. */
static uint32_t image_start(const struct inquiry *inquiry)
{
    const struct target *target = inquiry->target;
    const struct memory_starts starts = {.flash = target->board.flash_address};
    struct image_needs needs;
    struct error ignored;
    const bool is_known = target->image.path != NULL && core_is_debuggable(&inquiry->session->rig->chip) &&
                          image_find_needs(&target->image, target->load_address, starts, &needs, &ignored);
    return is_known && needs.flash_offset > 0 ? starts.flash + needs.flash_offset : 0;
}

static bool look_at_core(const struct inquiry *inquiry, uint32_t start, int64_t age_ns, struct boot *boot)
{
    struct session *session = inquiry->session;
    uint32_t pc = 0;
    if (start == 0 || boot->entered_ns > 0) {
        return true;
    }
    if (!cortex_sample_pc(&session->rig->chip, &pc, &session->error)) {
        return false;
    }
    /* A sleeping core may give no sample, so one from earlier says nothing about where it is now. */
    boot->entered_ns = pc >= start && pc - start < LARGEST_MEMORY_BYTES ? age_ns : 0;
    boot->stuck_pc = pc >= inquiry->target->board.flash_address && pc < start ? pc : 0;
    return true;
}

/* With a crystal of 1 Hz, the rate that comes out is the factor between the two. */
static bool read_timing(const struct inquiry *inquiry, struct boot *boot)
{
    struct session *session = inquiry->session;
    struct target unit = *inquiry->target;
    struct chip chip = session->rig->chip;
    chip.target = &unit;
    struct bit_timing timing;
    unit.crystal_hz = 0;
    if (!chip_read_timing(&chip, &timing, &session->error)) {
        return false;
    }
    const bool uses_crystal = timing.clock_hz == 0;
    bool runs_on = false;
    unit.crystal_hz = 1;
    if (!chip_read_timing(&chip, &timing, &session->error) ||
        !chip_is_started(&chip, &runs_on, &session->error)) {
        return false;
    }
    if (runs_on) {
        boot->has_timing = true;
        boot->timing = timing;
        boot->uses_crystal = uses_crystal;
    }
    return true;
}

static int64_t patience_ns(const struct boot *boot, bool runs)
{
    if (boot->stuck_pc != 0) {
        return LONGEST_BOOT_NS;
    }
    if (boot->started_ns == 0) {
        return LATEST_CONTROLLER_NS;
    }
    return runs ? 0 : LONGEST_BOOT_NS;
}

bool inquiry_follow_boot(const struct inquiry *inquiry, struct boot *boot)
{
    struct session *session = inquiry->session;
    *boot = (struct boot){.started_ns = 0};
    if (session_has(session, ABLE(RESET)) && !board_reset(session)) {
        return false;
    }
    const int64_t reset_ns = session_now_ns(session);
    const int64_t shortest_ns =
        later_of(SHORTEST_BOOT_NS, inquiry->draft->boot_time_ns + keep_alives_start_delay_ns(session));
    if (!session_has(session, ABLE(PROBE))) {
        return session_sleep(session, shortest_ns);
    }
    const uint32_t start = image_start(inquiry);
    bool runs = false;
    int64_t timing_due_ns = 0;
    for (int64_t age_ns = 0; age_ns < later_of(shortest_ns, patience_ns(boot, runs));) {
        const bool ran = runs;
        if (!session_sleep(session, age_ns < LONGEST_BOOT_NS ? BOOT_LOOK_NS : LATE_LOOK_NS) ||
            !instance_follow_start(session, &runs)) {
            return false;
        }
        age_ns = session_now_ns(session) - reset_ns;
        boot->started_ns = runs && !ran ? age_ns : boot->started_ns;
        const bool reads_timing =
            runs && (!ran || age_ns >= timing_due_ns) && session_has(session, ABLE(TIMING_REGISTERS));
        timing_due_ns = reads_timing ? age_ns + TIMING_LOOK_NS : timing_due_ns;
        if (!look_at_core(inquiry, start, age_ns, boot) || (reads_timing && !read_timing(inquiry, boot))) {
            return false;
        }
    }
    return true;
}

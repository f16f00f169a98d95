/* The stages of a discovery. Each fails only when the rig does, and ends the others by setting a finding. */
#ifndef CANRIG_DOCTOR_INQUIRY_H
#define CANRIG_DOCTOR_INQUIRY_H

#include "doctor/discover.h"

#define LONGEST_BOOT_NS (5 * SECOND_NS)
#define LATEST_CONTROLLER_NS                                                                                 \
    (15 * SECOND_NS) /* some applications calibrate for seconds before they start it */
#define BOOT_LOOK_NS (10 * MILLISECOND_NS)

struct inquiry {
    struct session *session;
    struct target *target; /* the session's, which gains the rate and the crystal */
    const struct target *draft;
    enum rate_policy policy;
    struct discovery *found;
};

/* Times count from the reset. */
struct boot {
    int64_t started_ns; /* when the controller last began to run, or 0 if it never did */
    int64_t entered_ns; /* when the core was first seen in the image, behind a bootloader */
    uint32_t stuck_pc;  /* in the bootloader, if the core is there and was never seen in the image */
    bool has_timing;
    struct bit_timing timing; /* the latest, for a crystal of 1 Hz if `uses_crystal` */
    bool uses_crystal;
};

/* inquiry_boot.c: resets the board if the rig can, and follows it through the probe until it has settled. */
bool inquiry_follow_boot(const struct inquiry *inquiry, struct boot *boot);

/* inquiry_rate.c: makes the rate the target's, and leaves the adapter acknowledging at it. */
bool inquiry_find_rate(const struct inquiry *inquiry, const struct boot *boot);

/* inquiry_fd.c: `*speedup` is the data rate over the nominal one by the registers, or 0 without CAN FD. */
bool inquiry_read_data_phase(const struct inquiry *inquiry, double *speedup);

/* Once the nominal rate is the target's, makes the data rate its too, if the node has one. */
bool inquiry_find_data_rate(const struct inquiry *inquiry, double speedup);

/* inquiry_requests.c: tries the read-only requests, and measures how soon after a reset one is answered. */
bool inquiry_try_protocols(const struct inquiry *inquiry);
bool inquiry_time_first_answer(const struct inquiry *inquiry, const struct boot *boot);

/* A request that the node answers, from the draft or from what was tried. */
bool inquiry_known_request(const struct inquiry *inquiry, struct exchange *exchange);

/* Sends one frame, and waits until it has left. */
bool inquiry_send(const struct inquiry *inquiry, const struct frame *frame);

/* inquiry_retries.c: withholds ACKs, which leaves the board with errors. */
bool inquiry_check_retries(const struct inquiry *inquiry);

static inline void inquiry_conclude(const struct inquiry *inquiry, struct finding finding)
{
    finding.at_start = true;
    inquiry->found->finding = finding_keep(inquiry->session->arena, finding);
}

#endif

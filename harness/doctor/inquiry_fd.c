/* Finds whether a board is a CAN FD node, and its data rate. The registers tell, or else its ACKs. */
#include <math.h>

#include "doctor/inquiry.h"
#include "engine/board/fd_link.h"
#include "engine/bus/traffic.h"

static double cycles_of(const struct bit_timing *timing)
{
    return (double)timing->prescaler * timing_quanta(timing);
}

bool inquiry_read_data_phase(const struct inquiry *inquiry, double *speedup)
{
    struct session *session = inquiry->session;
    struct data_phase *phase = &inquiry->found->data_phase;
    struct bit_timing nominal;
    *speedup = 0;
    if (!session_has(session, ABLE(DATA_REGISTERS))) {
        return true;
    }
    if (!chip_read_timing(&session->rig->chip, &nominal, &session->error) ||
        !chip_read_data_phase(&session->rig->chip, nominal.clock_hz, phase, &session->error)) {
        return false;
    }
    if (phase->is_enabled) {
        *speedup = phase->may_switch_rate ? fmax(1, cycles_of(&nominal) / cycles_of(&phase->timing)) : 1;
        traffic_want_sample_points(session, timing_sample_point(&nominal),
                                   timing_sample_point(&phase->timing));
    }
    return true;
}

/* One that is far from all usual ones is taken as it is. */
static double nearest_usual(double data_bitrate)
{
    for (const double *rate = usual_data_bitrates; *rate > 0; rate++) {
        if (fabs(data_bitrate / *rate - 1) <= 2 * WIDEST_RATE_ERROR) {
            return *rate;
        }
    }
    return round(data_bitrate);
}

bool inquiry_find_data_rate(const struct inquiry *inquiry, double speedup)
{
    struct session *session = inquiry->session;
    struct target *target = inquiry->target;
    double rate = inquiry->draft->data_bitrate;
    if (rate == 0 && speedup > 0 && session_has(session, ABLE(FD))) {
        rate = speedup > 1 ? nearest_usual(speedup * target->bitrate) : target->bitrate;
    } else if (rate == 0 && !session_has(session, ABLE(DATA_REGISTERS)) &&
               !fd_link_find_data_rate(session, &rate)) {
        return false;
    }
    target->data_bitrate = inquiry->found->data_bitrate = rate <= FASTEST_TESTED_DATA_BITRATE ? rate : 0;
    traffic_want_fd(session, false);
    traffic_want_data_skew(session, 0);
    return traffic_flush(session);
}

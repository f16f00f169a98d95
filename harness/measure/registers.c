/* Values that come straight from registers. */
#include "measure/measure.h"

static struct reading with_segments(double value, const struct bit_timing *timing)
{
    return reading_detailed(reading_exact(value), "prescaler %u, 1 + %u + %u quanta, SJW %u",
                            timing->prescaler, timing->tseg1, timing->tseg2, timing->sjw);
}

static struct reading rate_error_of(const struct bit_timing *timing, double declared)
{
    const double bitrate = timing_bitrate(timing);
    return reading_detailed(reading_exact(bitrate / declared - 1), "%s / prescaler %u / %u quanta = %s",
                            unit_format(timing->clock_hz, UNIT_FREQUENCY).text, timing->prescaler,
                            1 + timing->tseg1 + timing->tseg2, unit_format(bitrate, UNIT_BITRATE).text);
}

struct reading measure_register_rate_error(const struct view *view)
{
    return rate_error_of(&view->snapshot.timing, view->target->bitrate);
}

struct reading measure_clock_tolerance(const struct view *view)
{
    const double tolerance = view->snapshot.timing.clock_tolerance;
    return reading_detailed(reading_exact(tolerance), "%s",
                            tolerance > 0 ? "the clock comes from an RC oscillator"
                                          : "the board file gives its source none");
}

struct reading measure_sample_point(const struct view *view)
{
    return with_segments(timing_sample_point(&view->snapshot.timing), &view->snapshot.timing);
}

struct reading measure_sjw(const struct view *view)
{
    return with_segments(view->snapshot.timing.sjw, &view->snapshot.timing);
}

struct reading measure_oscillator_tolerance(const struct view *view)
{
    return with_segments(timing_tolerance(&view->snapshot.timing), &view->snapshot.timing);
}

struct reading measure_register_data_rate_error(const struct view *view)
{
    return rate_error_of(&view->snapshot.data_phase.timing, view->target->data_bitrate);
}

struct reading measure_data_sample_point(const struct view *view)
{
    const struct bit_timing *timing = &view->snapshot.data_phase.timing;
    return with_segments(timing_sample_point(timing), timing);
}

struct reading measure_secondary_sample_point(const struct view *view)
{
    const struct data_phase *phase = &view->snapshot.data_phase;
    const struct reading reading = reading_exact(timing_own_check(phase, view->target->loop_delay_ns));
    if (phase->compensates_delay) {
        return reading_detailed(reading, "an offset of %u clock cycles, where a bit has %u",
                                phase->offset_cycles,
                                phase->timing.prescaler * timing_quanta(&phase->timing));
    }
    const double sample_ns =
        timing_sample_point(&phase->timing) * bit_time_ns(timing_bitrate(&phase->timing));
    return reading_detailed(reading,
                            "delay compensation is off, so it samples after %.0f ns, and a bit may take %.0f "
                            "ns to come back (\"can.loop_delay\")",
                            sample_ns, view->target->loop_delay_ns);
}

struct reading measure_fd_enabled(const struct view *view)
{
    return reading_exact(view->snapshot.data_phase.is_enabled);
}

struct reading measure_non_iso(const struct view *view)
{
    return reading_exact(view->snapshot.data_phase.is_non_iso);
}

struct reading measure_fifo_fill(const struct view *view)
{
    return reading_exact(view->snapshot.fifo_fill);
}

struct reading measure_frame_waiting(const struct view *view)
{
    return reading_exact(view->snapshot.frame_waiting);
}

struct reading measure_overrun_flag(const struct view *view)
{
    return reading_exact(view->snapshot.overrun);
}

struct reading measure_memory(const struct view *view)
{
    return reading_detailed(reading_exact(view->snapshot.memory), "0x%X", view->snapshot.memory);
}

struct reading measure_adapter_state(const struct view *view)
{
    struct reading reading = reading_exact(view->snapshot.adapter_state);
    reading.states_seen = 1U << view->snapshot.adapter_state;
    return reading;
}

struct reading measure_adapter_tec(const struct view *view)
{
    return reading_exact(view->snapshot.adapter_tec);
}

struct reading measure_adapter_rec(const struct view *view)
{
    return reading_exact(view->snapshot.adapter_rec);
}

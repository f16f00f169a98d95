# Each step, fault and quantity of the release. It is only checked, never run.
format: 1
suite: every name
tests:
  - name: steps
    steps:
      - needs: $target.sends
      - send: "123#11"
      - flood: {id: 0x123, count: 3}
      - wait: 1ms
      - watch: {for: 1ms}
      - mark
      - reset
      - read: {address: 0x20000000}
      - write: {address: 0x20000000, value: 1}
      - repeat: {times: 2, steps: [mark]}
      - either: [[fault: short, clear: short], [mark]]
      - optional: [mark]
      - load: {id: 0x123, level: 50%, for: 10ms}
      - fault: mute
      - controller: {mode: normal}
      - contend: {board: "2A4#11", rig: "2A5#55", behind: "001#5555555555555555"}
      - clear: mute
      - replay: {frames: ["1ms 123#11"]}
      - capture: [wait: 1ms]
      - confirm: {unsent: 0}
      - expect: {resets: 0}
  - name: faults
    steps:
      - either:
          - [fault: short]
          - [fault: {force-bit: {frame: "7ED#55", field: crc-delimiter}}]
          - [fault: collision]
          - [fault: tx-open]
          - [fault: stall]
          - [fault: pause-receiving]
          - [fault: mute]
          - [fault: no-ack]
          - [fault: {retry-train: "7EF#55"}]
          - [fault: {flood: "7EF#55"}]
          - [fault: {skew: 1%}]
      - expect: {resets: 0}
  - name: quantities
    steps:
      - read: {address: 0x20000000}
      - measure: [register_rate_error, sample_point, sjw, oscillator_tolerance, wire_rate_error,
                  fastest_accepted, slowest_accepted, frames, bus_errors, disturbances, ack_errors, skew,
                  answers, unanswered, damaged, repeated, reordered, response_time, lateness, overtakes,
                  first_frame, counter_repeats, counter_setbacks, kept_frame, kept_answer, frame_length_error,
                  firmware_jitter, stuffing_jitter, period_error, spacing_error, retransmits, suspend_time,
                  deliveries, state, tec, rec, tec_divisor, tec_slope, tec_rise, tec_fall, passive_threshold,
                  warning_threshold, bus_offs, bus_off_activity, errors_before_silence, recovery_runs,
                  restart_delay, shortest_bus_off, bus_off_pause, recovery_time, flag_length, board_silence,
                  wire_sample_point, edge_rate_error, failed_attempts, active_attempts, active_retry_gap,
                  passive_retry_gap, load, replay_error, unsent, fifo_fill, frame_waiting, overrun_flag,
                  received, lost, unreceived, alive_gap, resets, copies, wins_arbitration, torn, overwritten,
                  captured_error, lost_bit, memory, adapter_state, adapter_tec, adapter_rec]
      - expect: {resets: 0}

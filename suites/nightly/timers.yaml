format: 1
suite: timers
tests:
  # A 16-bit count of milliseconds wraps after 65.5 s, and a 32-bit count of cycles at 72 MHz after 59.7 s.
  - name: sends on time while timers wrap
    needs: own-bus
    steps:
      - needs: $target.sends
      - repeat:
          times: 14
          steps:
            - watch: {for: 10s, poll: [], every: 1s, continue: true}
            - expect:
                frames: {min: 1, id: $target.sends.0.id}
                within: 2 periods
                every: 0.25 periods
                means: &slips now and then a periodic frame comes early, late or never again, as when a timer wraps
                cause: slips
      - each:
          of: sends
          steps:
            - expect: {frames: {min: 8, id: $target.sends.0.id}, within: 9 periods, every: 1 period, means: *slips, cause: slips}
            - expect:
                spacing_error: {tolerance: 0.75 periods, resolution: [1 period, 5000 bits], id: $target.sends.0.id}
                means: *slips
                cause: slips
      - either: [[expect: {counter_errors: 0, means: a message's counter does not step as declared, cause: counter}], []]
      - either: [[expect: {checksum_errors: 0, means: a message's checksum is wrong, cause: checksum}], []]
      - expect:
          malformed: 0
          means: a periodic message is sent as a remote frame, or with another length than declared
          cause: malformed

  - name: answers while timers wrap
    steps:
      - either: [[needs: $target.retransmits], [needs: {not: $target.sends}]]
      - repeat:
          times: 100000
          for: 70s
          steps:
            - ask:
                declared: all
                means: now and then a request gets no right answer in time, as when a timer wraps or an interrupt races
                cause: rare-loss
            - wait: 1.3ms

  - name: keeps time under long load
    needs: [own-bus, $target.retransmits, {load: 60%}]
    steps:
      - either: [[load: &load {id: $target.receives.0.id, level: 60%, for: 20s}], [load: {<<: *load, id: 0x7EF}]]
      - confirm: {load: {min: 55%}, means: the rig did not reach the load}
      - each:
          of: sends
          up_to: 2s
          steps:
            - expect:
                lateness: {max: 1.5 periods, resolution: [1 period, 5000 bits], id: $target.sends.0.id}
                means: a periodic frame is late under load
                cause: late-under-load

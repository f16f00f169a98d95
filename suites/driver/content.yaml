format: 1
suite: content
tests:
  - name: answers each request
    steps:
      - ask: {declared: all, means: a declared request does not get its whole answer in time}

  - name: sends each message
    steps:
      - watch: {for: [1s, 3 periods], poll: []}
      - each:
          of: sends
          steps:
            - expect:
                frames: {min: 1, id: $target.sends.0.id}
                within: [2 periods, $target.boot_time]
                every: 0.25 periods
                means: a declared message does not come, or comes as a remote frame or in the other format
                cause: period
      - expect:
          malformed: 0
          means: a periodic message is sent as a remote frame, or with another length than declared
          cause: malformed

  - name: receives each frame
    steps:
      - repeat:
          cases: [{means: a declared frame is not received, cause: no-reception}]
          steps: &receives
            - each:
                of: receives
                steps:
                  - either:
                      - - mark
                        - send: {id: $target.receives.0.id}
                        - expect: {received: {min: 1}, within: [100ms, $target.alive_every], means: $case.means, cause: $case.cause}
                      - - needs: own-bus
                        - expect: {frame_waiting: false, within: [100ms, $target.alive_every], means: $case.means, cause: $case.cause}
                        - fault: stall
                        - send: {id: $target.receives.0.id}
                        - expect: {frame_waiting: true, means: $case.means, cause: $case.cause}
                        - clear: stall
                        - expect: {frame_waiting: false, within: [100ms, $target.alive_every], means: $case.means, cause: $case.cause}
                        - optional:
                            checks: frames that the firmware drops after it has read them
                            steps: [needs: $target.symbols.received]

  # The watch is long enough for a counter of one byte to wrap at a period of 10 ms.
  - name: counters and checksums on a quiet bus
    steps:
      - watch: {for: &some [&three [$node.checked_period, $node.checked_period, $node.checked_period], *three], poll: []}
      - watch: {for: 2.6s, poll: [], continue: true}
      - repeat: &judge
          times: 1
          steps:
            # What the target does not declare is no part of this test.
            - either:
                - - expect: {counter_errors: 0, means: a message's counter does not step as declared, cause: counter}
                - []
            - either:
                - - expect: {checksum_errors: 0, means: a message's checksum is wrong, cause: checksum}
                - []
            - either:
                - - expect: {broken_messages: 0, means: a message has another number of frames than declared}
                - []

  # A fault may cost messages, and leave stale ones in a queue. What follows those must be right again.
  - name: counters and checksums after missing ACKs
    steps:
      - repeat: &missing_acks
          times: 1
          steps:
            - prompt: true
            - fault: no-ack
            - watch: {for: [20 beats, 10000 bits], every: 0.5 beats}
            - clear: no-ack
      - repeat: &settle_and_judge
          times: 1
          steps:
            - prompt: false
            - wait: [*three, 20ms, 5000 bits]
            - watch: {for: [*some, {shorter_of: [20 periods, 400ms]}], poll: []}
            - repeat: *judge

  - name: counters and checksums after bus-off
    rests_on: no-recovery
    steps:
      - repeat: &bus_off
          times: 1
          steps:
            - prompt: true
            - either:
                - - fault: tx-open
                  - wait: {outages: {min: 1}, within: [40 beats, 20000 bits], every: 100 bits}
                  - clear: tx-open
                - - fault: short
                  - wait: [35 beats, 5000 bits]
                  - clear: short
                - - fault: collision
                  - clear: collision
            - watch: {for: [$target.recovery.within, 2 beats, 5ms], until: {frames: {min: 1}}, poll: []}
            - expect: {frames: {min: 1}, means: the board does not recover from bus-off, cause: no-recovery}
      - repeat: *settle_and_judge

  - name: counters and checksums after an overrun
    needs: own-bus
    steps:
      - fault: stall
      - send: {id: $node.takes, count: $controller.fifo.depth}
      - send: {id: $node.takes, count: 2}
      - confirm: {frame_waiting: true, means: "no frame reached the FIFO, so the receiver was not shown to be stalled"}
      - clear: stall
      - repeat: *settle_and_judge

  - name: counters and checksums after full load
    needs: own-bus
    steps:
      - flood: {id: {between: [0, $target.sends.0.id]}, for: [{shorter_of: [5 periods, 2s]}, 20000 bits]}
      - confirm: {load: {min: 95%}, means: the rig did not reach the load}
      - repeat: *settle_and_judge

  # Everything that the target declares must work again, as far as it is quick to see. What does not work even
  # before the fault is not blamed on it.
  - name: every message works after missing ACKs
    steps:
      - either: &healthy
          - - repeat:
                cases: [{means: a declared message does not come on a healthy bus, cause: period}]
                steps:
                  - each: &periodic
                      of: sends
                      up_to: [1s, 1 beat]
                      steps:
                        - expect:
                            frames: {min: 2, id: $target.sends.0.id}
                            within: 4 periods
                            every: 0.25 periods
                            means: $case.means
                            cause: $case.cause
          - []
      - either: &received
          - - repeat: {cases: [{means: a declared frame is not received on a healthy bus, cause: no-reception}], steps: *receives}
          - []
      - prompt: true
      - fault: no-ack
      - watch: {for: [{shorter_of: [50 beats, 1s]}, 5 beats, 10000 bits], every: 0.5 beats}
      - clear: no-ack
      - repeat:
          cases: [{means: a message does not work once ACKs are back, cause: stops-after-fault}]
          steps: &everything
            - prompt: false
            - wait: [3 beats, 20ms, 10000 bits]
            - mark
            - optional: {checks: periodic messages, steps: [each: *periodic]}
            - optional:
                checks: answers
                steps: [each: {of: answers, steps: [ask: {declared: first, means: $case.means, cause: $case.cause}]}]
            - optional: {checks: reception, steps: *receives}

  - name: every message works after bus-off
    rests_on: no-recovery
    steps:
      - either: *healthy
      - either: *received
      - repeat: *bus_off
      - repeat: {cases: [{means: a message does not work after a recovery from bus-off, cause: deaf-after-recovery}], steps: *everything}

  # Each message may have a FIFO or a buffer of its own.
  - name: every message works after overruns
    needs: own-bus
    steps:
      - either: [[needs: $target.receives], [needs: $target.answers]]
      - either: *healthy
      - either: *received
      - either:
          - - each:
                of: receives
                steps:
                  - repeat:
                      cases: [{id: $target.receives.0.id}]
                      steps: &overrun
                        - fault: stall
                        - send: {id: $case.id, count: $controller.fifo.depth}
                        - send: {id: $case.id, count: 2}
                        - clear: stall
                        - wait: [10ms, 2000 bits]
          - []
      - either:
          - - each: {of: answers, steps: [repeat: {cases: [{id: $target.answers.0.to}], steps: *overrun}, wait: $target.answers.0.within]}
          - []
      - needs: [halt, $controller.fifo.depth]
      - repeat: {cases: [{means: a message does not work after an overrun, cause: deaf-after-overrun}], steps: *everything}

  - name: every message works after full load
    needs: own-bus
    steps:
      - either: *healthy
      - either: *received
      - flood: {id: $node.takes, for: [200ms, 20000 bits]}
      - confirm: {sent: {min: 100}, means: the rig did not flood the board}
      # These frames win every arbitration, so the board's own queue fills.
      - optional:
          - flood: {id: {between: [0, $node.talks]}, for: [500ms, 20000 bits]}
      - wait: $target.alive_every
      - repeat: {cases: [{means: a message does not work after full load, cause: stops-after-load}], steps: *everything}

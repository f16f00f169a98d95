format: 1
suite: without-ack
tests:
  - name: outlasts the watchdog
    needs: probe # without a counter, the check after the test finds resets by it
    steps:
      - prompt: true
      - mark
      - fault: no-ack
      - watch: {for: [5 beats, 5000 bits], every: 0ms, continue: true}
      - optional: [watch: {for: 30 beats, until: {state: passive}, continue: true}]
      - prompt: false
      - either:
          - - watch: {for: &long [$target.watchdog, $target.watchdog, 5 beats], poll: resets, every: 20ms, continue: true}
            - expect:
                resets: 0
                means: the board resets while ACKs are missing, as when a blocked send starves the watchdog
                cause: reset
          - - watch: {for: *long, continue: true}
      - clear: no-ack
      - prompt: true
      - mark
      - expect: &resumes
          frames: {min: 4, id: $node.talks}
          within: 10 beats
          means: the board's frames do not resume once ACKs are back
          cause: stops-after-fault

  # Requests wait in the halted board, so their answers fill its mailboxes while nothing can leave.
  - name: does not block with full mailboxes
    steps:
      - optional:
          checks: answers that cannot leave
          steps:
            - fault: stall
            - send: {id: $target.answers.0.to, count: $controller.fifo.depth}
            - fault: {flood: {id: $target.answers.0.to}}
            - fault: tx-open
            - clear: stall
            # Firmware that drops its answers at bus-off leaves no later sign that they met the fault.
            - watch: {for: [$target.answers.0.within, 2000 bits], every: 0ms, continue: true}
            - clear: flood
            - watch: &progress {for: [10 beats, $target.alive_every, $target.alive_every], poll: alive_gap, every: 5ms}
            - expect: &unblocked
                alive_gap: {max: $target.alive_every, resolution: 25ms}
                means: the firmware blocks while it cannot send
                cause: blocks
            - clear: tx-open
            - reset
            - watch: {for: [$target.boot_time, 3 beats], until: {first_frame: {max: 30min}}, poll: []}
      # Frames that win arbitration keep the board from sending, without any error. Pings add to its queue too.
      - optional:
          checks: periodic frames that cannot leave
          steps:
            - needs: {load: 100%}
            - fault: {flood: {id: {between: [0, $target.sends.0.id]}}}
            - watch: &held {for: [10 periods, $target.alive_every, $target.alive_every], poll: alive_gap, every: 5ms}
            - expect: *unblocked
            # One frame that slips out still leaves a hold longer than alive_every, before or after it.
            - confirm:
                frames: {max: 1, id: $target.sends.0.id}
                otherwise: skip
                means: the flood has gaps in which the board sends; use a faster probe or adapter
            - fault: {flood: {id: $target.canfdtest.ping}}
            - watch: *held
            - expect: *unblocked

  - name: errors do not starve the application
    steps:
      - prompt: true
      - fault: no-ack
      - watch: *progress
      - expect:
          alive_gap: {max: $target.alive_every, resolution: 25ms}
          means: the application makes no progress during retries, as when each raises an error interrupt
          cause: blocks
      - clear: no-ack
      - watch: *progress
      - expect:
          alive_gap: {max: $target.alive_every, resolution: 25ms}
          means: the application makes no progress after the retries have ended
          cause: blocks
      - expect: *resumes

  - name: a held answer arrives once
    needs: $node.holds_frames
    steps:
      - each:
          of: answers
          most: 8
          steps:
            - fault: stall
            - wait: 1000 bits
            - mark
            - send: {id: $target.answers.0.to}
            - fault: no-ack
            - clear: stall
            - watch: {for: [$target.answers.0.within, 20ms, 5000 bits], poll: [], continue: true}
            - clear: no-ack
            - wait: [$target.answers.0.within, 3 beats]
            - expect:
                unanswered: 0
                means: an answer that found no ACK is lost, as in single shot or after a short time-out
                cause: retransmission
            - expect:
                repeated: 0
                means: an answer that waited for an ACK is duplicated
                cause: duplicates

  - name: no duplicates after a replug
    needs: [$target.sends, $node.steady]
    rests_on: no-recovery
    steps:
      - watch: {for: 3 periods, poll: []}
      - repeat:
          cases: [{hold: [2 periods, 3000 bits]}, {hold: [12 periods, 3000 bits]}]
          steps:
            - fault: no-ack
            - watch: {for: $case.hold, continue: true}
            - clear: no-ack
            - wait: 5 periods
            - optional:
                checks: a link that ends in bus-off
                steps:
                  - fault: tx-open
                  - watch: {for: $case.hold, continue: true}
                  - clear: tx-open
                  - watch:
                      for: [$target.recovery.within, 6 periods]
                      until: {frames: {min: 5, id: $target.sends.0.id}}
                      poll: []
                      continue: true
      - each:
          of: sends
          where: $node.sequence
          up_to: 3 periods
          steps:
            - expect:
                counter_repeats: {equals: 0, id: $target.sends.0.id}
                means: frames are duplicated after the link was broken

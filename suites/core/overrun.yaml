format: 1
suite: overrun
tests:
  - name: lossless at 100 % load
    needs: [own-bus, $target.receives.0.lossless]
    cases:
      - {name: longest frames, length: longest}
      - {name: shortest frames that the adapter sustains, length: shortest}
    steps:
      - either:
          # A rig that is too slow shows it in the short flood.
          - - flood: {<<: &flood {id: $target.receives.0.id, length: $case.length, count: 10500}, count: 500}
            - wait: {load: {min: 90%}, within: 0ms, means: the rig did not reach full load}
            - flood: *flood
            - confirm: &full_load
                load: {min: 99%}
                means: the rig did not reach full load
            - expect:
                unreceived: 0
                within: 100ms
                means: &loses the firmware loses frames at full load, though the target says lossless
                cause: lost-under-load
            - optional:
                checks: the firmware's own count of lost frames
                steps:
                  - expect:
                      lost: 0
                      means: the firmware reports lost frames at full load, though the target says lossless
                      cause: lost-under-load
          # The overrun flag is evidence only if these frames can set it, and the firmware leaves it set.
          - - fault: stall
            - send: {id: $target.receives.0.id, count: $controller.fifo.depth}
            - send: {id: $target.receives.0.id}
            - confirm: {overrun_flag: true, means: the frames under "receives" do not overrun a stalled FIFO}
            - clear: stall
            - wait: $target.alive_every
            - confirm:
                overrun_flag: true
                otherwise: skip
                means: the firmware clears the overrun flag, so only "symbols.received" can show a loss
            - reset
            - wait: $target.boot_time
            - flood: *flood
            - confirm: *full_load
            - expect: {frame_waiting: false, within: 100ms, means: *loses, cause: lost-under-load}
            - expect: {overrun_flag: false, means: *loses, cause: lost-under-load}
            - optional:
                checks: frames that the firmware drops after it has read them
                steps: [needs: $target.symbols.received]

  - name: every lossless frame at 100 % load
    needs: own-bus
    steps:
      - each:
          of: receives
          where: $target.receives.0.lossless
          most: 64
          steps:
            - mark
            - send: {id: $target.receives.0.id}
            - expect:
                received: {min: 1}
                within: [100ms, $target.alive_every]
                means: a declared frame is not received on a healthy bus
                cause: no-reception
            - flood: {id: $target.receives.0.id, count: 600}
            # No USB adapter fills the bus with the shortest frames.
            - either:
                - - needs: {not: $target.receives.0.data}
                  - confirm: {load: {min: 95%}, means: the rig did not reach full load}
                - - confirm: {sent: 600, load: {min: 25%}, means: the rig did not send the frames as fast as it should}
            - expect: {unreceived: 0, within: 100ms, means: *loses, cause: lost-under-load}

  # The filler loses every arbitration, so answers get through. It shows a loss only where that hits a request.
  - name: no answer is lost at 100 % load
    needs: [own-bus, $target.receives.0.lossless, $target.accepts_all]
    steps:
      - load:
          id: 0x7EF
          level: 100%
          for: [10 beats, {shorter_of: [30 beats, 300ms]}, 150000 bits]
          asking: {id: $target.answers.0.to, every: [$target.answers.0.within, 500 bits]}
      - confirm:
          load: {min: 99%}
          means: the rig did not reach full load
      - expect:
          unanswered: 0
          within: [$target.answers.0.within, 100ms]
          means: the firmware loses requests at full load, though the target says lossless
          cause: lost-under-load

  - name: FIFO depth and overrun flag when stalled
    needs: own-bus
    steps:
      - fault: stall
      - repeat: &overruns
          times: 1
          steps:
            - mark
            - send: {id: $node.takes, count: $controller.fifo.depth}
            - confirm: &filled
                frame_waiting: true
                means: no frame reached the FIFO, so the receiver was not shown to be stalled
            - expect:
                overrun_flag: false
                means: the FIFO depth is less than the controller should have
                cause: fifo
            - optional: &full
                checks: how many frames the FIFO holds
                steps:
                  - expect:
                      fifo_fill: $controller.fifo.depth
                      means: the FIFO depth is not what the controller should have
                      cause: fifo
            - send: {id: $node.takes}
            - optional: *full
            - expect:
                overrun_flag: true
                means: one frame more than the FIFO should hold does not set its overrun flag
                cause: fifo

  - name: FIFO overruns while the firmware runs on
    needs: own-bus
    steps:
      - fault: pause-receiving
      - repeat: *overruns

  - name: loss is counted
    needs: own-bus
    steps:
      - repeat: &overflow
          times: 1
          steps:
            - fault: stall
            - send: {id: $node.takes, count: $controller.fifo.depth}
            - send: {id: $node.takes, count: 2}
            - confirm: *filled
            - clear: stall
      - expect:
          lost: {min: 1}
          within: 100ms
          means: the firmware does not count the frames that an overrun loses
      - optional:
          checks: losses behind the controller
          steps:
            - flood: {id: $target.receives.0.id, count: 2000}
            - expect:
                uncounted_loss: 0
                within: [500ms, $target.alive_every]
                every: 10ms
                means: the firmware loses frames in a flood, and does not count that

  - name: nothing is damaged or repeated
    needs: [own-bus, $node.short_answer]
    steps:
      - fault: stall
      - send: {id: $target.answers.0.to, count: $controller.fifo.depth}
      - send: {id: $target.answers.0.to, count: 2}
      - confirm: *filled
      - clear: stall
      - wait: [$target.answers.0.within, 20ms, 2000 bits]
      - measure: answers
      - optional:
          checks: the data of the answers
          steps:
            - expect:
                damaged: 0
                means: an overrun damages a frame in the FIFO
                cause: damaged-frames
      - expect:
          repeated: 0
          means: an overrun makes the firmware take a frame twice
          cause: duplicates

  - name: reception resumes, twice
    needs: own-bus
    steps:
      - repeat:
          times: 2
          steps:
            - repeat: *overflow
            - wait: [20ms, 2000 bits]
            - mark
            - either:
                - - repeat:
                      times: 8
                      steps:
                        - mark
                        - send: {id: $target.receives.0.id}
                        - expect:
                            received: {min: 1}
                            within: [100ms, $target.alive_every]
                            means: reception is dead after an overrun
                            cause: deaf-after-overrun
                - - send: {id: $target.answers.0.to, count: 4, every: $target.answers.0.within}
                  - expect:
                      unanswered: 0
                      within: [$target.answers.0.within, 100ms]
                      means: reception is dead after an overrun
                      cause: deaf-after-overrun
                - - expect: &drained
                      frame_waiting: false
                      within: 100ms
                      means: frames stay unread in the FIFO after an overrun
                      cause: deaf-after-overrun
                  - fault: stall
                  - send: {id: $node.takes}
                  - expect: {frame_waiting: true, means: reception is dead after an overrun, cause: deaf-after-overrun}
                  - clear: stall
                  - expect: *drained

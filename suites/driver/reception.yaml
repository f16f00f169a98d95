format: 1
suite: reception
tests:
  - name: answers after a burst
    steps:
      - each:
          of: answers
          most: 8
          steps:
            - needs: $node.short_answer
            - repeat:
                cases: [{count: 2}, {count: 3}, {count: 8}, {count: 40}]
                steps:
                  - send: {id: $target.answers.0.to, count: $case.count, length: 2}
                  - repeat: &still_answers
                      cases: [{means: reception freezes or lags after a burst}]
                      steps: &ask
                        - wait: [$target.answers.0.within, 20ms, 2000 bits]
                        - mark
                        - send: {id: $target.answers.0.to}
                        - expect:
                            unanswered: 0
                            within: [$target.answers.0.within, 20ms]
                            means: $case.means
                            cause: stops-answering
            # In a halted board, every receive buffer is full before the first interrupt.
            - optional:
                checks: a burst that fills every buffer
                steps:
                  - fault: stall
                  - send: {id: $target.answers.0.to, count: $controller.fifo.depth}
                  - clear: stall
                  - repeat: *still_answers
                  - optional:
                      - expect: {frame_waiting: false, within: 20ms, means: reception lags after a burst}
            # Only an echo tells the new answer from a late one.
            - optional:
                checks: that no answer lags behind in the firmware's own queue
                steps: [needs: [$target.answers.0.echo, {not: $target.answers.0.data}]]

  - name: survives five overruns
    needs: own-bus
    steps:
      - each:
          of: answers
          most: 8
          steps:
            - repeat:
                cases: [{extra: 1}, {extra: 1}, {extra: 2}, {extra: 10}, {extra: 40}]
                steps:
                  - fault: stall
                  - send: {id: $target.answers.0.to, count: $controller.fifo.depth}
                  - send: {id: $target.answers.0.to, count: $case.extra}
                  - confirm:
                      frame_waiting: true
                      means: no frame reached the FIFO, so the receiver was not shown to be stalled
                  - clear: stall
                  - repeat: {cases: [{means: reception is dead after an overrun}], steps: *ask}

  - name: a flood damages nothing
    needs: own-bus
    steps:
      - each:
          of: answers
          most: 8
          steps:
            - needs: [$node.known_answer, $node.short_answer]
            - repeat: &backlogs
                times: 1
                steps:
                  - mark
                  - fault: {flood: {id: $target.answers.0.to}}
                  - wait: 10000 bits
                  # Each halt fills the FIFO, so the firmware then drains it while more frames come.
                  - optional:
                      - repeat:
                          times: 12
                          steps:
                            - fault: stall
                            - wait: 1000 bits
                            - clear: stall
                            - wait: [2ms, 2000 bits]
                  - clear: flood
                  - wait: [$target.answers.0.within, 20ms, 2000 bits]
            - measure: unanswered
            - expect:
                damaged: 0
                means: under a flood the firmware mixes the data of two frames
                cause: damaged-frames
            - expect:
                repeated: 0
                means: under a flood the firmware takes a frame twice
                cause: duplicates

  - name: frames of one identifier keep their order
    needs: [own-bus, $target.keeps_order]
    steps:
      - each:
          of: answers
          where: [$target.answers.0.echo, {not: $target.answers.0.data}]
          most: 8
          steps:
            - repeat: *backlogs
            - expect:
                reordered: 0
                means: answers leave in another order than they were made, as when mailboxes are served by number
                cause: order
      - optional:
          checks: the order of periodic frames
          steps:
            - needs: $node.steady
            - watch: {for: 3 periods, poll: []}
            - fault: {flood: {id: {between: [0, $target.sends.0.id]}}}
            - wait: 6 periods
            - clear: flood
            - wait: 6 periods
            - expect:
                counter_setbacks: 0
                means: periodic frames leave in another order than they were made
                cause: order

  - name: echoes every length
    steps:
      - each:
          of: answers
          where: [$target.answers.0.echo, {not: $target.answers.0.data}]
          steps:
            - repeat:
                cases: [{length: 8}, {length: 0}, {length: 7}, {length: 1}, {length: 6}, {length: 2}, {length: 5}, {length: 3}, {length: 4}]
                steps:
                  - mark
                  - send: {id: $target.answers.0.to, length: $case.length}
                  - expect:
                      unanswered: 0
                      within: [$target.answers.0.within, 20ms]
                      means: a request of this length gets no answer, or one of another length

  - name: tells standard from extended
    needs: own-bus
    steps:
      - each:
          of: answers
          steps:
            - mark
            - send: {id: {twin_of: $target.answers.0.to, bits: low}}
            - send: {id: {twin_of: $target.answers.0.to, bits: high}}
            - wait: [$target.answers.0.within, 20ms]
            - expect:
                unasked: 0
                means: a frame of the other identifier format is taken for a request
                cause: identifier-format
            - repeat: {cases: [{means: requests go unanswered after a frame of the other identifier format}], steps: *ask}

  - name: answers only its own identifiers
    needs: [own-bus, $target.exact_ids]
    steps:
      - each:
          of: answers
          steps:
            - mark
            - send: {id: {neighbours_of: $target.answers.0.to}, every: {shorter_of: [$target.answers.0.within, 10ms]}}
            - wait: [$target.answers.0.within, 20ms]
            - expect: &exact
                unasked: 0
                means: an identifier that is one bit away from a declared one is answered, as when a filter is too wide
                cause: wide-filter
            - repeat: {cases: [{means: requests go unanswered after frames on other identifiers}], steps: *ask}
      - either:
          - - each:
                of: receives
                steps:
                  - mark
                  - send: {id: {neighbours_of: $target.receives.0.id}, every: {shorter_of: [$target.answers.0.within, 5ms]}}
                  - wait: [$target.answers.0.within, 20ms]
                  - expect: *exact
          - []

  - name: a DLC above 8 means 8 bytes
    needs: raw-dlc
    steps:
      - repeat:
          cases: [{dlc: 9}, {dlc: 10}, {dlc: 11}, {dlc: 12}, {dlc: 13}, {dlc: 14}, {dlc: 15}]
          steps:
            - either:
                - - each: {of: receives, most: 8, steps: [send: {id: $target.receives.0.id, length: $case.dlc}, wait: 2ms]}
                  - optional: &long_request
                      - each:
                          of: answers
                          most: 8
                          steps: [send: {id: $target.answers.0.to, length: $case.dlc}, wait: $target.answers.0.within]
                - *long_request
      # Firmware may ignore such frames, but what it answers must be right.
      - optional:
          checks: the answers to such requests
          steps:
            - send: {id: $target.answers.0.to}
            - wait: [$target.answers.0.within, 20ms]
            - expect:
                answers: {min: 1}
                means: requests go unanswered after a DLC above 8
            - optional:
                checks: the data of those answers
                steps:
                  - expect:
                      damaged: 0
                      means: a DLC above 8 damages data, as when it is used as a byte count
      - repeat:
          cases: [{means: the firmware is harmed by a DLC above 8}]
          steps: &works
            - optional:
                checks: that requests are still answered
                steps:
                  - repeat: {cases: [{means: $case.means}], steps: *ask}
            - optional:
                checks: that frames are still received
                steps:
                  - mark
                  - either:
                      - - repeat:
                            times: 4
                            steps:
                              - mark
                              - send: {id: $target.receives.0.id}
                              - expect: {received: {min: 1}, within: [100ms, $target.alive_every], means: $case.means}
                      - - fault: stall
                        - send: {id: $node.takes}
                        - confirm: {frame_waiting: true, means: a declared frame does not reach the FIFO}
                        - clear: stall
                        - expect: {frame_waiting: false, within: 100ms, means: $case.means}
            - optional:
                checks: that periodic frames still come
                steps:
                  - mark
                  - either:
                      - - needs: $node.steady
                        - expect: {frames: {min: 3, id: $target.sends.0.id}, within: 5 periods, means: $case.means}
                      - - expect: {frames: {min: 1, id: $target.sends.0.id}, within: 2 periods, means: $case.means}

  - name: remote frames do no harm
    steps:
      - repeat:
          cases: [{length: 0}, {length: 8}]
          steps:
            - optional:
                - each: {of: receives, steps: [send: {id: $target.receives.0.id, remote: true, length: $case.length}, wait: 2ms]}
            - optional:
                - each: {of: answers, steps: [send: {id: $target.answers.0.to, remote: true, length: $case.length}, wait: 2ms]}
            - optional:
                - each: {of: sends, steps: [send: {id: $target.sends.0.id, remote: true, length: $case.length}, wait: 2ms]}
            - send: {id: 0x1FBFFFFF, remote: true, length: $case.length}
            - wait: 5ms
      - repeat: {cases: [{means: the firmware hangs or stops receiving after a remote frame}], steps: *works}
      - optional:
          checks: that a remote frame is not taken for a request
          steps:
            # A driver that ignores the RTR bit finds the last request's data in its buffer.
            - each:
                of: answers
                where: {not: $target.answers.0.remote}
                steps:
                  - repeat: {times: 3, steps: [ask: {declared: first, means: requests go unanswered after a remote frame}]}
                  - mark
                  - send: {id: $target.answers.0.to, remote: true}
                  - send: {id: $target.answers.0.to, remote: true, length: 0}
                  - wait: [$target.answers.0.within, 20ms]
                  - expect:
                      unasked: 0
                      means: a remote frame is answered as if it were a data request
                      cause: remote-as-data
      # The reply's identifier may depend on the request's data. The pauses are uneven, unlike any period.
      - optional:
          checks: replies to a remote frame on identifiers that the target does not list
          steps:
            - needs: [own-bus, $target.answers.0.to, {not: $target.answers.0.remote}]
            - mark
            - repeat:
                cases: [{pause: 50ms}, {pause: 37ms}, {pause: 53ms}, {pause: 71ms}]
                steps:
                  - wait: [$case.pause, 500 bits]
                  - send: {id: $target.answers.0.to, remote: true}
            - wait: 50ms
            - expect:
                remote_replies: 0
                means: a remote frame is answered as if it were a data request, on another identifier
                cause: remote-as-data

  - name: accepts every identifier
    needs: [own-bus, $target.accepts_all]
    cases:
      - name: standard
        means: the filter drops standard frames, though the target says accepts_all
        ids: [{id: 0x000}, {id: 0x001}, {id: 0x002}, {id: 0x004}, {id: 0x008}, {id: 0x010}, {id: 0x020},
              {id: 0x040}, {id: 0x080}, {id: 0x100}, {id: 0x200}, {id: 0x400}, {id: 0x7EF}]
      - name: extended
        means: the filter drops extended frames, though the target says accepts_all
        ids: [{id: 0x00000000}, {id: 0x00000001}, {id: 0x00000002}, {id: 0x00000004}, {id: 0x00000008},
              {id: 0x00000010}, {id: 0x00000020}, {id: 0x00000040}, {id: 0x00000080}, {id: 0x00000100},
              {id: 0x00000200}, {id: 0x00000400}, {id: 0x00000800}, {id: 0x00001000}, {id: 0x00002000},
              {id: 0x00004000}, {id: 0x00008000}, {id: 0x00010000}, {id: 0x00020000}, {id: 0x00040000},
              {id: 0x00080000}, {id: 0x00100000}, {id: 0x00200000}, {id: 0x00400000}, {id: 0x00800000},
              {id: 0x01000000}, {id: 0x02000000}, {id: 0x04000000}, {id: 0x08000000}, {id: 0x10000000},
              {id: 0x1FBFFFFF}]
    steps:
      - either:
          - - repeat:
                cases: $case.ids
                steps:
                  - send: {id: $case.id, any_data: "FF"}
                  - wait: 10ms
            - expect: {unreceived: 0, within: 100ms, means: $case.means}
          - - repeat:
                cases: $case.ids
                steps:
                  - wait: {frame_waiting: false, within: 100ms}
                  - fault: stall
                  - send: {id: $case.id, any_data: "FF"}
                  - expect: {frame_waiting: true, means: $case.means}
                  - clear: stall

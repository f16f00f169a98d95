format: 1
suite: missing-ack
tests:
  - name: retries as declared
    steps:
      - prompt: true
      - mark
      - fault: no-ack
      # A listener sees nothing of the first 16 attempts, which in single shot take 16 beats.
      - watch: {for: [30 beats, 10000 bits], until: {frames: {min: 40}}, continue: true}
      - expect:
          retransmits: $target.retransmits
          means: retransmission is not as declared; without it a frame is lost, as in single shot
          cause: retransmission
      - clear: no-ack
      - prompt: false
      - either:
          - - needs: {not: $target.retransmits.for}
          - - optional:
                checks: for how long it retries
                steps:
                  - needs: $node.makes_trains
                  # The board is halted first, so that its next frame is made when ACKs are already missing.
                  - repeat:
                      times: 6
                      until_decided: &retry_time
                        retry_time:
                          min: {times: 0.75, of: $target.retransmits.for}
                          max: [{times: 1.25, of: $target.retransmits.for}, 10ms]
                          resolution: 2ms
                      steps:
                        - wait: [$target.retransmits.for, 0.3 beats]
                        - fault: stall
                        - wait: 1000 bits
                        - either: [[needs: $node.steady], [send: {id: $target.answers.0.to}]]
                        - fault: no-ack
                        - mark
                        - clear: stall
                        - watch: {for: [{times: 1.5, of: $target.retransmits.for}, 2 beats, 20ms, 8000 bits], continue: true}
                        - clear: no-ack
                  - expect:
                      <<: *retry_time
                      means: a frame without an ACK is repeated for another time than "retransmits" says
                      cause: retransmission

  - name: turns error-passive and never bus-off
    steps:
      - prompt: true
      - fault: no-ack
      - expect:
          state: {never: active}
          within: [30 beats, 10000 bits]
          means: missing ACKs do not make the controller error-passive
          cause: never-passive
      - watch: {for: [5 beats, 50000 bits]}
      - expect:
          state: {never: bus-off}
          means: missing ACKs alone lead to bus-off, though an error-passive node must not count them
          cause: bus-off-without-ack
      - optional:
          checks: where TEC settles
          steps:
            - expect:
                tec: {min: 128, max: 136}
                means: TEC does not settle where missing ACKs leave it
      - clear: no-ack
      - expect:
          state: active
          within: 20 beats
          means: the controller stays error-passive though ACKs are back
          cause: stays-passive

  - name: suspends transmission for 8 bits
    needs: $node.makes_trains
    steps:
      - prompt: true
      - fault: no-ack
      - mark
      # Hardware time stamps decide it in one round. The host's times take many more retries.
      - repeat:
          times: 200
          for: 2s
          until_decided: &suspend {suspend_time: {equals: 8 bits, resolution: 3 bits}}
          steps:
            - watch: {for: [2 beats, 20000 bits], until: {frames: {min: 100}}, poll: [], continue: true}
      - expect:
          <<: *suspend
          means: the suspend time of an error-passive transmitter is wrong

  - name: delivers the held frame once
    needs: $node.holds_frames
    steps:
      # Another message may be the one that is held, so it may take more than one try.
      - repeat:
          times: 6
          until: {deliveries: {min: 0, id: $target.sends.0.id}}
          steps:
            - wait: 0.3 periods
            - fault: no-ack
            - watch: {for: [2 periods, {shorter_of: [18 periods, 500ms]}, 5000 bits], poll: []}
            - clear: no-ack
            - watch: {for: 5 periods, poll: [], continue: true}
      - expect:
          deliveries: {equals: 1, id: $target.sends.0.id}
          means: the frame that waited for an ACK is lost or duplicated
          cause: duplicates

  - name: firmware stays alive
    steps:
      - prompt: true
      - fault: no-ack
      - either:
          - - watch: {for: &while [5 beats, 500ms, $target.alive_every, $target.alive_every], poll: alive_gap, every: 10ms}
            - expect:
                resets: 0
                means: the board resets while ACKs are missing
                cause: reset
            - expect:
                alive_gap: {max: $target.alive_every, resolution: 25ms}
                means: the firmware blocks while ACKs are missing
                cause: blocks
          # The look at the core after each test finds a reset.
          - - needs: probe
            - watch: {for: *while, every: 10ms}
            - optional:
                checks: that the application runs on while ACKs are missing
                steps: [needs: [$target.symbols.alive, symbols, loop-counter]]
            - clear: no-ack
            - wait: [5ms, 2000 bits]
            - mark
            - expect:
                frames: {min: 2, id: $node.talks}
                within: [4 beats, $target.alive_every]
                means: the firmware has stopped once ACKs are back
                cause: stops-after-fault

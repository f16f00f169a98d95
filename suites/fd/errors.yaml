# Errors in the data phase, which controllers report apart from the others, up to bus-off and back.
format: 1
suite: fd-errors
tests:
  - name: runs on after errors in the data phase
    needs: $node.talks_fast
    may_stay_off: true
    steps:
      - prompt: true
      - mark
      - fault: data-errors
      - watch: {for: [3 beats, 5000 bits], continue: true}
      - clear: data-errors
      - optional:
          checks: that it sends again
          steps:
            - needs: $target.recovery.within
            - mark
            - expect:
                frames: {min: 3, id: $node.talks}
                within: [$target.recovery.within, 6 beats]
                means: the node stops sending after errors in the data phase
                cause: data-phase-error

  - name: back from a bus-off in the data phase
    needs: [$node.talks_fast, $node.holds_frames, $target.recovery.within]
    rests_on: no-recovery
    steps:
      # The adapter turns error-passive after about 15 errors with an active sender, and then destroys no more.
      # So the board is made passive first, from where 16 errors take it to bus-off.
      - prompt: true
      - mark
      - fault: data-errors
      - repeat:
          times: 12
          until: &off {outages: {min: 1}}
          steps:
            - fault: no-ack
            - watch: {for: [30 beats, 10000 bits], until: {state: passive}, continue: true}
            - clear: no-ack
            - watch: {for: [1 beat, 10000 bits], until: *off, every: 0ms, continue: true}
      - wait:
          <<: *off
          within: 0ms
          otherwise: skip
          means: no poll showed a bus-off, which takes a bus-off flag that can be polled if the firmware restarts at once
      - clear: data-errors
      - mark
      - expect:
          frames: {min: 4, id: $node.talks}
          within: [$target.recovery.within, 8 beats]
          means: the board does not recover from that bus-off
          cause: no-recovery
      - optional:
          checks: the format of its frames afterwards
          steps:
            - expect:
                wrong_format: 0
                means: after bus-off its frames have another format
                cause: lost-fd-settings

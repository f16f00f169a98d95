# Written by "canrig repro". Times in comments count from the log's first row.
format: 1
suite: repro
tests:
  - name: "field.log"
    needs: own-bus
    steps:
      # 0.0000 to 0.2289 s: 3 frames of other nodes
      - replay:
          for: 228.851ms
          sync: $target.sends.0.id
          frames:
            - "22.240ms 601#0000AFCD1D7B39B2"
            - "22.708ms 601#0100C15C0289EC6A"
            - "23.175ms 601#0200CE56971CDE48"
      - expect: &answered {unanswered: 0, within: [$target.answers.0.within, 50ms], means: a request gets no right answer}
      - expect: &intact {damaged: 0, repeated: 0, means: an answer is damaged or repeated}
      - expect: &ordered {reordered: 0, means: answers leave out of order}
      - optional:
          - expect: &punctual {lateness: {max: 1 period, resolution: 1s}, means: the periodic frame is late or missing}
      - expect: &counted {counter_repeats: 0, means: a periodic frame is duplicated}
      - optional:
          - expect: &received {unreceived: 0, within: 100ms, means: the firmware loses frames}
      - confirm: {unsent: 0, means: the rig could not replay every frame}

      # 0.2289 s: 50 errors in 17.82 ms; likely sender 181, TEC up to 256 (inferred)
      - mark
      - either:
          - [fault: tx-open, watch: {for: [17.818ms, 1 period, 1000 bits], continue: true}, clear: tx-open]
          - [fault: short, watch: {for: [17.818ms, 4 periods, 5000 bits], continue: true}, clear: short]
          - [fault: collision, watch: {for: [17.818ms, 4 periods, 5000 bits], continue: true}, clear: collision]
      - expect: &recovers {recovery_time: {max: $target.recovery.within, resolution: 1 period}, within: [$target.recovery.within, 2 periods, 5ms], means: the board does not recover from bus-off by its deadline}
      - expect: &sending {frames: {min: 4, id: $target.sends.0.id}, within: 10 periods, means: the periodic frames do not resume}
      - expect: *counted

      # 0.3380 to 0.7638 s: 1 frames of other nodes
      - replay:
          for: 425.842ms
          sync: $target.sends.0.id
          frames:
            - "12.120ms 7EF#"
      - optional:
          - expect: *punctual
      - expect: *counted
      - optional:
          - expect: *received
      - confirm: {unsent: 0, means: the rig could not replay every frame}

      # 0.7638 s: ACK lost for 49.6 ms: 182 attempts (inferred); likely sender 181, TEC up to 128 (inferred)
      - mark
      - fault: no-ack
      - watch: {for: [49.596ms, 1 period, 3000 bits], continue: true}
      - clear: no-ack
      - mark
      - expect: *sending
      - expect: *counted

      # 0.8134 to 1.2289 s: 26 frames of other nodes
      - replay:
          for: 415.424ms
          sync: $target.sends.0.id
          log: "repro.yaml.frames/0001.log"
      - expect: *answered
      - expect: *intact
      - expect: *ordered
      - optional:
          - expect: *punctual
      - expect: *counted
      - optional:
          - expect: *received
      - confirm: {unsent: 0, means: the rig could not replay every frame}

# The data phase of CAN FD: its mode, its rate, its sample point, and the transmitter's check of its own bits.
format: 1
suite: fd-timing
tests:
  - name: ISO CAN FD is on
    needs: $target.can.data_bitrate
    steps:
      - expect: {fd_enabled: true, means: the controller is not in FD mode, cause: fd-mode}
      - expect: {non_iso: false, means: the controller uses the non-ISO CRC, cause: fd-mode}

  - name: data rate from registers
    needs: [$node.switches_rate, $target.crystal]
    steps:
      - expect:
          register_data_rate_error: {tolerance: $target.can.tolerance}
          means: the data phase's prescaler and segments give another rate than declared
          cause: data-rate

  - name: data rate on the wire
    needs: [$node.talks_fast, $node.makes_trains]
    steps:
      # A short and a long answer tell the data rate from the nominal one, and from the gap between retries.
      - optional:
          - needs: [$target.answers.0.echo, {not: $target.answers.0.data}, {not: $target.urgent_first}]
          - repeat:
              cases: [{length: 2}, {length: longest}]
              steps:
                - fault: stall
                - send: {id: $target.answers.0.to, brs: true, length: $case.length}
                - fault: no-ack
                - clear: stall
                - watch: {for: 30000 bits, poll: [], continue: true}
                - clear: no-ack
                - wait: 1.3 beats
      - prompt: true
      - fault: no-ack
      - repeat:
          times: 40
          for: 2s
          until_decided: &rate {wire_data_rate_error: {tolerance: $target.can.tolerance, resolution: 0.2%}}
          steps:
            - watch: {for: [1 beat, 20000 bits], poll: [], continue: true}
      - expect:
          <<: *rate
          means: the data phase runs at another rate than declared
          cause: data-rate

  - name: data sample point
    needs: $node.switches_rate
    steps:
      - expect:
          data_sample_point: $target.can.data_sample_point
          means: the data phase's sample point is not where the target says
          cause: data-sample-point

  - name: data sample point on the wire
    needs: $node.talks_fast
    steps:
      - prompt: true
      - capture:
          - watch: {for: 16 beats, poll: []}
      - expect:
          wire_data_sample_point:
            {min: $target.can.data_sample_point.min, max: $target.can.data_sample_point.max, resolution: 3%}
          means: the board changes its bit rate at another point than its data sample point should give
          cause: data-sample-point

  - name: delay compensation suits the rate
    needs: $node.switches_rate
    steps:
      - expect:
          secondary_sample_point: {min: 5%, max: 95%}
          means: delay compensation is off or wrong, so the board may read its own fast bits at the wrong moment
          cause: delay-compensation

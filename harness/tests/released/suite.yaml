format: 1
suite: missing-ack
tests:
  - name: retries as declared
    steps:
      - mark
      - fault: no-ack
      # A listener sees nothing of the first 16 attempts, which in single shot take 16 periods.
      - watch: {for: [30 periods, 10000 bits], until: {frames: {min: 40}}, continue: true}
      - expect:
          retransmits: $target.retransmits
          means: retransmission is not as declared; without it a frame is lost, as in single shot

  - name: turns error-passive and never bus-off
    steps:
      - fault: no-ack
      - expect:
          state: {never: active}
          within: [30 periods, 10000 bits]
          means: missing ACKs do not make the controller error-passive
      - watch: {for: [5 periods, 50000 bits]}
      - expect:
          state: {never: bus-off}
          means: missing ACKs alone lead to bus-off, though an error-passive node must not count them
      - optional:
          - expect:
              tec: {min: 128, max: 136}
              means: TEC does not settle where missing ACKs leave it
      - clear: no-ack
      - expect:
          state: active
          within: 20 periods
          means: the controller stays error-passive though ACKs are back

  - name: suspends transmission for 8 bits
    needs: $target.retransmits
    steps:
      - fault: no-ack
      - watch: {for: [2 periods, 20000 bits], until: {frames: {min: 100}}, poll: []}
      - expect:
          suspend_time: {equals: 8 bits, resolution: 3 bits}
          means: the suspend time of an error-passive transmitter is wrong

  - name: delivers the held frame once
    needs: $target.retransmits
    steps:
      - fault: no-ack
      - watch: {for: [20 periods, 5000 bits], poll: []}
      - clear: no-ack
      - watch: {for: 5 periods, poll: [], continue: true}
      - expect:
          deliveries: {equals: 1, id: $target.sends.0.id}
          means: the frame that waited for an ACK is lost or duplicated

  - name: firmware stays alive
    steps:
      - fault: no-ack
      - watch: {for: [5 periods, 500ms, $target.alive_every, $target.alive_every], poll: alive_gap, every: 10ms}
      - expect:
          resets: 0
          means: the board resets while ACKs are missing
      - expect:
          alive_gap: {max: $target.alive_every, resolution: 25ms}
          means: the firmware blocks while ACKs are missing

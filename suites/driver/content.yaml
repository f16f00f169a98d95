format: 1
suite: content
tests:
  - name: answers each request
    steps:
      - ask: {declared: all, means: a declared request does not get its whole answer in time}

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
      - prompt: true
      - either:
          - - fault: tx-open
            - wait: {state: bus-off, within: [40 beats, 20000 bits], every: 100 bits}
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

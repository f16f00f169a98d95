format: 1
suite: canfdtest
tests:
  - name: answers each ping in order
    needs: [own-bus, $target.retransmits]
    cases: [{name: one each millisecond, every: 1ms}, {name: back to back, every: 0ms}]
    steps:
      - mark
      # Over 256 pings, so that each byte wraps.
      - repeat:
          times: 300
          until: {answers: {min: 300}}
          steps:
            - send: {id: $target.canfdtest.ping, ping: true, count: $target.canfdtest.in_flight, every: $case.every}
            - watch: {for: [100ms, 20000 bits], until: {frames: {min: $target.canfdtest.in_flight, id: $target.canfdtest.pong}}, poll: [], continue: true}
            - expect:
                answers: {min: 1}
                means: pings get no right pong
            - expect:
                damaged: 0
                means: a pong is not its ping with one added to each byte
            - expect:
                unanswered: 0
                means: pings are lost with the declared number in flight
      - expect:
          repeated: 0
          means: a ping is answered twice
          cause: duplicates
      - expect:
          reordered: 0
          means: pongs come in another order than their pings
          cause: order

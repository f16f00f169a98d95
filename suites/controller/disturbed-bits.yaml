# What the board makes of single disturbed bits. docs/suites.md explains the method.
format: 1
suite: disturbed-bits
tests:
  # Receivers have accepted a frame by its last bit, but for the sender it is not yet sent.
  - name: the board sends a duplicate after a disturbed last EOF bit
    needs: $target.retransmits
    steps:
      - fault: mute
      - mark
      - fault: {force-bit: {frame: "7EE#55", field: eof, bit: 6}}
      - send: {from: board, frame: "7EE#55"}
      - wait: [1000 bits, 3ms]
      - clear: force-bit
      - expect: {frames: {id: 0x7EE, equals: 2}, means: the board does not send the frame exactly once more}

  - name: the board receives a duplicate after a disturbed last EOF bit
    steps:
      - repeat:
          cases:
            - {bit: 5, copies: 1, means: the board accepts a frame with an error in the sixth EOF bit}
            - {bit: 6, copies: 2, means: the board does not accept both the disturbed frame and its repetition}
          steps:
            - mark
            - fault: {force-bit: {id: $target.receives.0.id, data: "55", field: eof, bit: $case.bit}}
            - send: {id: $target.receives.0.id, data: "55"}
            - clear: force-bit
            - wait: 20ms
            - expect: {received: $case.copies, means: $case.means}

  # Data bit 2 is dominant and bit 3 recessive. The seven good frames keep the adapter's TEC from climbing. Each
  # sweep meets the board's quanta in other phases, which narrows the result.
  - name: sample point on the wire
    steps:
      - mark
      - repeat:
          times: 5
          until_decided:
            wire_sample_point: &declared
              min: $target.can.sample_point.min
              max: $target.can.sample_point.max
              resolution: 3%
          steps:
            - repeat:
                cases: [
                  {for: 0.10 bits}, {for: 0.20 bits}, {for: 0.30 bits}, {for: 0.40 bits}, {for: 0.50 bits},
                  {for: 0.52 bits}, {for: 0.54 bits}, {for: 0.56 bits}, {for: 0.58 bits}, {for: 0.60 bits},
                  {for: 0.62 bits}, {for: 0.64 bits}, {for: 0.66 bits}, {for: 0.68 bits}, {for: 0.70 bits},
                  {for: 0.71 bits}, {for: 0.72 bits}, {for: 0.73 bits}, {for: 0.74 bits}, {for: 0.75 bits},
                  {for: 0.76 bits}, {for: 0.77 bits}, {for: 0.78 bits}, {for: 0.79 bits}, {for: 0.80 bits},
                  {for: 0.81 bits}, {for: 0.82 bits}, {for: 0.83 bits}, {for: 0.84 bits}, {for: 0.85 bits},
                  {for: 0.86 bits}, {for: 0.87 bits}, {for: 0.88 bits}, {for: 0.89 bits}, {for: 0.90 bits},
                  {for: 0.91 bits}, {for: 0.92 bits}, {for: 0.93 bits}, {for: 0.94 bits}, {for: 0.96 bits},
                  {for: 0.99 bits}]
                steps:
                  - fault:
                      force-bit: {frame: "7ED#55", field: data, bit: 3, pulses: {for: $case.for, level: rx-dominant}}
                  - send: {frame: "7ED#55", count: 7}
                  - clear: force-bit
      - expect:
          wire_sample_point: {<<: *declared, resolution: 5%}
          means: the board does not sample where the target says

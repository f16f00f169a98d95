# A full bus of the longest FD frames, which is the most data, and of the shortest, which is the most frames.
format: 1
suite: fd-overrun
tests:
  - name: lossless at 100 % load
    needs: [$target.can.data_bitrate, own-bus, $target.receives.0.lossless, {not: $target.receives.0.data}]
    cases:
      - {name: longest frames, length: longest}
      - {name: empty frames, length: 0}
    steps:
      - flood: {id: $target.receives.0.id, fd: true, length: $case.length, count: 3000}
      # The sender follows the ACK, which comes back late. That alone can cost the shortest frames 2 %.
      - confirm:
          load: {min: 97%}
          means: the adapter cannot fill the bus with these frames
          otherwise: skip
      - expect:
          unreceived: 0
          within: 100ms
          means: the firmware loses FD frames at full load, though the target says lossless
          cause: lost-under-load

  - name: long frames stay whole in an overrun
    needs: [$target.can.data_bitrate, own-bus, $target.answers.0.echo, {not: $target.answers.0.data}]
    rests_on: fd-length
    steps:
      - fault: stall
      - send: {id: $target.answers.0.to, fd: true, length: longest, count: $controller.fifo.depth}
      - send: {id: $target.answers.0.to, fd: true, length: longest, count: 2}
      - confirm: {overrun_flag: true, means: the frames did not overrun the stalled FIFO}
      - clear: stall
      - wait: [$target.answers.0.within, 20ms, 2000 bits]
      - expect:
          damaged: 0
          means: an answer has bytes of another frame
          cause: damaged-frames

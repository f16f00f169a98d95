# The sixteen length codes of CAN FD, in both directions.
format: 1
suite: fd-lengths
tests:
  - name: echoes every length code
    needs: [$target.can.data_bitrate, $target.answers.0.echo, {not: $target.answers.0.data}]
    steps:
      # Long and short frames take turns, so that what the last one left in a buffer shows.
      - repeat:
          cases: &lengths [{bytes: 8}, {bytes: 12}, {bytes: 0}, {bytes: 16}, {bytes: 1}, {bytes: 20}, {bytes: 2}, {bytes: 24},
                           {bytes: 3}, {bytes: 32}, {bytes: 4}, {bytes: 48}, {bytes: 5}, {bytes: 64}, {bytes: 6}, {bytes: 7}]
          steps:
            - optional:
                checks: lengths above the target's max_length
                steps:
                  - mark
                  - send: {id: $target.answers.0.to, fd: true, length: $case.bytes}
                  - expect:
                      unanswered: 0
                      within: [$target.answers.0.within, 50ms]
                      means: an FD request of this length gets no answer, or one that is cut short or changed
                      cause: fd-length

  - name: receives every length code
    needs: [$target.can.data_bitrate, own-bus]
    steps:
      - repeat:
          cases: *lengths
          steps:
            - optional:
                checks: lengths above the target's max_length
                steps:
                  - mark
                  - send: {id: $target.receives.0.id, fd: true, length: $case.bytes}
                  - expect:
                      received: {min: 1}
                      within: [100ms, $target.alive_every]
                      means: the firmware drops an FD frame of this length
                      cause: fd-length

  # It needs no promise. The checks after every test find a driver that has overrun a buffer.
  - name: survives every length code
    needs: [$target.can.data_bitrate, own-bus]
    steps:
      - repeat:
          cases: *lengths
          steps:
            - optional:
                checks: lengths above the target's max_length
                steps: [send: {id: $node.takes, fd: true, length: $case.bytes, count: 2, every: 2ms}]
      - wait: [5ms, 2000 bits]
      - prompt: true
      - mark
      - expect:
          frames: {min: 2, id: $node.talks}
          within: [4 beats, $target.alive_every]
          means: the node stops sending after FD frames of unusual lengths
          cause: fd-length

  - name: sends each message with its length and padding
    needs: $target.can.data_bitrate
    steps:
      - each:
          of: sends
          where: $target.sends.0.length
          up_to: 2s
          steps:
            - expect: &comes
                frames: {min: 3, id: $target.sends.0.id}
                within: [4 periods, $target.boot_time]
                means: a declared message does not come
                cause: period
            - expect:
                malformed: {equals: 0, id: $target.sends.0.id}
                means: a message has another length code than its declared length needs
                cause: fd-length
            - optional:
                checks: the padding
                steps:
                  - expect:
                      wrong_padding: {equals: 0, id: $target.sends.0.id}
                      means: the bytes after the payload are not the declared padding
                      cause: padding

  - name: the controller sends every length code
    needs: $target.can.data_bitrate
    steps:
      - fault: mute
      - repeat:
          cases: *lengths
          steps:
            - optional:
                checks: lengths above the target's max_length
                steps:
                  - mark
                  - send: {from: board, id: 0x7EE, fd: true, length: $case.bytes}
                  - expect:
                      copies: 1
                      within: 50ms
                      means: the driver sends another frame than it was given
                      cause: fd-length

# Classic frames, FD frames with and without the rate switch, and the ESI bit.
format: 1
suite: fd-formats
tests:
  - name: sends in the declared format
    needs: $target.can.data_bitrate
    steps:
      - each:
          of: sends
          where: $node.stated_format
          up_to: 2s
          steps:
            - expect:
                frames: {min: 3, id: $target.sends.0.id}
                within: [4 periods, $target.boot_time]
                means: a declared message does not come
                cause: period
            - expect:
                wrong_format: {equals: 0, id: $target.sends.0.id}
                means: a message is not sent as an FD frame or with the rate switch as declared
                cause: frame-format

  - name: takes frames with and without the rate switch
    needs: [$node.switches_rate, own-bus]
    steps:
      - repeat: &takes_both
          times: 4
          cases: [{fd: true, brs: true}, {fd: true, brs: false}]
          steps:
            - mark
            - either:
                - - send: {id: $target.answers.0.to, fd: $case.fd, brs: $case.brs}
                  - expect:
                      unanswered: 0
                      within: [$target.answers.0.within, 50ms]
                      means: a request in this format gets no answer
                      cause: format-dropped
                - - send: {id: $target.receives.0.id, fd: $case.fd, brs: $case.brs}
                  - expect:
                      received: {min: 1}
                      within: [100ms, $target.alive_every]
                      means: the firmware drops a frame in this format
                      cause: format-dropped

  - name: takes classic and FD frames in turn
    needs: [$target.can.data_bitrate, own-bus]
    steps:
      - repeat: {<<: *takes_both, cases: [{fd: false, brs: false}, {fd: true, brs: $node.switches_rate}]}

  - name: ESI shows the error state
    needs: $node.talks_fd
    steps:
      - prompt: true
      - watch: {for: 6 beats, until: {frames: {min: 3, id: $node.talks}}, poll: []}
      - expect:
          esi_share: {equals: 0%, id: $node.talks}
          means: the board sets ESI while it is error-active
          cause: esi
      # Its own error flags destroy an error-active sender's attempts, so a listener gets only passive ones.
      - fault: no-ack
      - wait: [5ms, 2000 bits]
      - watch: {for: [30 beats, 10000 bits], until: {frames: {min: 8, id: $node.talks}}, poll: []}
      - expect:
          esi_share: {equals: 100%, id: $node.talks}
          means: the board does not set ESI while it is error-passive
          cause: esi

  - name: a classic node meets FD frames as declared
    needs: [$target.can.fd_frames, own-bus]
    steps:
      - prompt: false
      - mark
      - fault: {flood: "7EF##055AA55AA55AA55AA55AA55AA"}
      - watch: {for: [5ms, 10000 bits], poll: [], continue: true}
      - clear: flood
      - either:
          - - needs: $node.destroys_fd
            - expect:
                disturbances: {min: 1}
                means: the node does not destroy FD frames, though the target says so
                cause: fd-traffic
          - - expect:
                disturbances: 0
                means: the node destroys FD frames, though the target says that it tolerates them
                cause: fd-traffic
      - optional:
          checks: that it sends again afterwards
          steps:
            - prompt: true
            - mark
            - expect:
                frames: {min: 2, id: $node.talks}
                within: [4 beats, $target.alive_every, 2s]
                means: the node stays silent after FD frames
                cause: stops-after-fault

format: 1
suite: boot
tests:
  - name: first frame within the boot time
    steps:
      - prompt: true
      - repeat:
          times: 3
          steps:
            - optional: &quiet
                - fault: stall
                - wait: [1000 bits, 3ms]
            - reset
            - watch: &boot {for: [$target.boot_time, 3 beats], until: {first_frame: {max: 30min}}, poll: []}
            - either:
                - - needs: $node.prompted
                  - expect: &in_time
                      first_frame: {max: $target.boot_time, resolution: 5ms}
                      means: the first frame comes later after a reset than boot_time allows
                      cause: slow-boot
                - - expect: {<<: *in_time, first_frame: {max: [$target.boot_time, 1 period], resolution: 5ms}}

  # The board is halted first, as a reset in the middle of a frame disturbs any bus.
  - name: does not disturb the bus
    needs: own-bus
    steps:
      - repeat:
          times: 3
          steps:
            - fault: stall
            - wait: [1000 bits, 3ms]
            - mark
            - fault: {flood: "7EF#55AA55AA55AA55AA"}
            - reset
            - watch: {<<: *boot, continue: true}
            - clear: flood
            - confirm:
                ack_errors: {min: 1}
                means: the adapter reported no missing ACK during the reset, so it would not report a disturbance
            # A node may join, and start a frame, in the error delimiter of a frame that nobody acknowledged.
            - expect:
                disturbances: {max: 2}
                means: the board destroys other nodes' frames while it boots, as when it runs at another bit rate
                cause: disturbs-at-boot
      - fault: stall
      - wait: [1000 bits, 3ms]
      - mark
      - reset
      - watch: {<<: *boot, continue: true}
      - expect:
          disturbances: 0
          means: the board drives an idle bus dominant while it boots
          cause: disturbs-at-boot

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

  # Without a second adapter nobody acknowledges the flood until the board has joined.
  - name: joins a saturated bus
    needs: own-bus
    steps:
      - fault: hold-reset
      - either:
          - - needs: [$node.steady, {load: 100%}]
            - either:
                - - fault: {flood: {<<: &filler {id: $node.yielding, data: "0000000000000000"}, acknowledged: true}}
                - - fault: {flood: *filler}
            - wait: [5000 bits, 5ms]
            - reset
            - mark
            - expect:
                frames: {min: 2, id: $node.talks}
                within: [{times: 2, of: $target.boot_time}, 4 beats, 100ms]
                means: &never_joins the board does not join a bus that is busy as it starts
                cause: does-not-join
          # Its ACKs show it, once no bootloader can be giving them.
          - - fault: {flood: *filler}
            - wait: [5000 bits, 5ms]
            - reset
            - wait: $target.boot_time
            - mark
            - expect: {sent: {min: 100}, within: [$target.boot_time, 100ms, 20000 bits], means: *never_joins, cause: does-not-join}
      - clear: flood
      - repeat:
          cases: [{means: *never_joins}]
          steps: &works
            - either:
                - - prompt: true
                  - mark
                  - expect:
                      frames: {min: 2, id: $node.talks}
                      within: &patience [$target.boot_time, 2s, $target.watchdog, 4 beats]
                      means: $case.means
                      cause: does-not-join
                  - prompt: false
                - - needs: {not: $target.sends}
                  - mark
                  - fault: {flood: {id: $node.takes}}
                  - expect: {sent: {min: 20}, within: *patience, means: $case.means, cause: does-not-join}
                  - clear: flood
            - either:
                - - wait: [3 beats, 20ms, 10000 bits]
                  - ask: {declared: first, means: $case.means, cause: does-not-join}
                - []

  # Firmware may leave it to its watchdog to try again.
  - name: joins after a bad bus at reset
    needs: own-bus
    may_restart: true
    cases:
      - {name: never free, fault: jam, means: the board gives up on a bus that is not free as it starts}
      - {name: dominant, fault: dominant, means: the board gives up on a bus that is dominant as it starts}
    steps:
      - fault: hold-reset
      - fault: $case.fault
      - reset
      # The disturber holds for 2 million bits, of which a reset through the probe can take over 100,000.
      - wait: &start [{shorter_of: [[$target.boot_time, 1.2s], 1600000 bits]}]
      - clear: $case.fault
      - repeat: {times: 1, steps: *works}

  - name: joins after a short at reset
    needs: $target.recovery.within
    rests_on: no-recovery
    steps:
      - fault: hold-reset
      - fault: short
      - reset
      - wait: *start
      - clear: short
      - wait: $target.recovery.within
      - repeat: {cases: [{means: the board gives up on a bus that is shorted as it starts}], steps: *works}

  - name: joins after it was alone at reset
    needs: $node.steady
    steps:
      - fault: hold-reset
      - fault: no-ack
      - reset
      - watch: {for: [*start, 30 beats]}
      - clear: no-ack
      - repeat: {cases: [{means: the board gives up on a bus where nobody acknowledges as it starts}], steps: *works}

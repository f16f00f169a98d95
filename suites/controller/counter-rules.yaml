# The twelve fault confinement rules of CAN 2.0. docs/suites.md explains the method.
#
# The board sends 7EE and the rig 7ED. Most errors are put in the CRC delimiter, where every node finds them at
# once, so that all error flags cover bits 1 to 6 after it. The sender then retries, and that good frame takes 1
# off the counter again.
format: 1
suite: counter-rules
tests:
  - name: 1 - a receive error adds 1
    steps:
      - &no-other-frames {needs: own-bus}
      - &quiet-board {fault: mute}
      - &from-zero {confirm: {tec: 0, rec: 0, within: 1000 bits, means: the counters do not start at 0}}
      - fault: {force-bit: {frame: "7ED#55", field: crc-delimiter, count: 5}}
      - &rig-sends {send: "7ED#55"}
      - &done {clear: force-bit}
      - expect: {rec: 4, tec: 0, within: 0ms, means: five receive errors and a good frame do not leave REC at 4}

  - name: 2 - a dominant bit after a receiver's flag adds 8
    steps:
      - *no-other-frames
      - *quiet-board
      - *from-zero
      - fault: {force-bit: {frame: "7ED#55", field: crc-delimiter, pulses: [{for: 1 bits}, {at: 7 bits}]}}
      - *rig-sends
      - *done
      - expect: {rec: 8, within: 0ms, means: a dominant first bit after the error flag does not add 8 to REC}

  - name: 3 - a transmit error adds 8
    needs: $target.retransmits
    steps:
      - *no-other-frames
      - *quiet-board
      - *from-zero
      - fault: {force-bit: {frame: "7EE#55", field: data, bit: 3, count: 3}}
      - &board-sends {send: {from: board, frame: "7EE#55"}}
      - &settle {wait: [500 bits, 2ms]}
      - *done
      - expect: {tec: 23, rec: 0, within: 0ms, means: three bit errors and a good frame do not leave TEC at 23}

  - name: 3a - a passive sender's missing ACK counts only if its flag meets a dominant bit
    needs: $target.retransmits
    steps:
      - *no-other-frames
      - *quiet-board
      - *from-zero
      - fault: no-ack
      - *board-sends
      - watch: {for: [4000 bits, 2ms], every: 0ms}
      - optional:
          - expect: {state: {never: bus-off}, means: an error-passive sender counts missing ACKs}
      - expect: {tec: {max: 136}, means: an error-passive sender counts missing ACKs}
      - confirm: {state: passive, within: 0ms}
      - watch: {for: 200 bits, every: 0ms}
      - fault: {force-bit: {frame: "7EE#55", field: eof, bit: 1}}
      - *settle
      - *done
      - expect:
          tec: {min: 136, max: 144}
          within: 0ms
          means: a dominant bit in the passive flag after a missing ACK does not add 8 to TEC
      - expect: {tec_rise: 8, means: a dominant bit in the passive flag after a missing ACK does not add 8 to TEC}

  # The identifier begins with four dominant bits, so the first stuff bit is recessive and in arbitration.
  - name: 3b - an overwritten stuff bit in arbitration does not count
    steps:
      - *no-other-frames
      - *quiet-board
      - *from-zero
      - fault: {force-bit: {frame: "07E#55", field: stuff}}
      - send: {from: board, frame: "07E#55"}
      - *settle
      - *done
      - expect: {flag_length: 6 bits, means: the stuff error gets no error flag}
      - expect: {tec: 0, within: 0ms, means: a stuff error in arbitration raises TEC}

  # The flag's third bit reads recessive, so a new flag follows it: 9 dominant bits in all.
  - name: 4 - a bit error in a sender's flag adds 8
    needs: $target.retransmits
    steps:
      - *no-other-frames
      - *quiet-board
      - *from-zero
      - repeat:
          cases:
            - {field: crc-delimiter, tec: 15, means: a bit error in the error flag does not add 8 to TEC}
            - {field: intermission, tec: 22, means: a bit error in the overload flag does not add 8 to TEC}
          steps:
            - fault:
                force-bit:
                  frame: "7EE#55"
                  field: $case.field
                  pulses: &broken-flag [{for: 1 bits}, {at: 3 bits, level: rx-recessive}]
            - *board-sends
            - *settle
            - *done
            - &new-flag {expect: {flag_length: 9 bits, means: a bit error in a flag does not start a new flag}}
            - expect: {tec: $case.tec, within: 0ms, means: $case.means}

  - name: 5 - a bit error in a receiver's flag adds 8
    steps:
      - *no-other-frames
      - *quiet-board
      - *from-zero
      - repeat:
          cases:
            - {field: crc-delimiter, rec: 8, means: a bit error in the error flag does not add 8 to REC}
            - {field: intermission, rec: 15, means: a bit error in the overload flag does not add 8 to REC}
          steps:
            - fault: {force-bit: {frame: "7ED#55", field: $case.field, pulses: *broken-flag}}
            - *rig-sends
            - *done
            - *new-flag
            - expect: {rec: $case.rec, within: 0ms, means: $case.means}

  # Each run is the error, the flag, and then 7, 8, 15 or 16 bits. The counters add up from row to row. TEC gets 8
  # for the error and REC gets 1 + 8, before the 0, 8, 8 and 16 of this rule.
  - name: 6 - every 8 dominant bits after a flag add 8
    needs: $target.retransmits
    steps:
      - *no-other-frames
      - *quiet-board
      - *from-zero
      - repeat:
          cases:
            - {run: 14 bits, tec: 7, rec: 8}
            - {run: 15 bits, tec: 22, rec: 24}
            - {run: 22 bits, tec: 37, rec: 40}
            - {run: 23 bits, tec: 60, rec: 64}
          steps:
            - fault: {force-bit: {frame: "7EE#55", field: crc-delimiter, pulses: {for: $case.run}}}
            - *board-sends
            - *settle
            - *done
            - expect: {tec: $case.tec, within: 0ms, means: TEC does not rise by 8 for every 8 dominant bits after a flag}
            - fault: {force-bit: {frame: "7ED#55", field: crc-delimiter, pulses: {for: $case.run}}}
            - *rig-sends
            - *done
            - expect: {rec: $case.rec, within: 0ms, means: REC does not rise by 8 for every 8 dominant bits after a flag}

  - name: 7 - a frame sent takes 1 off TEC
    needs: $target.retransmits
    steps:
      - *no-other-frames
      - *quiet-board
      - *from-zero
      - fault: {force-bit: {frame: "7EE#55", field: crc-delimiter, count: 2}}
      - *board-sends
      - *settle
      - *done
      - repeat:
          cases: [{frames: 5, tec: 10}, {frames: 9, tec: 1}, {frames: 3, tec: 0}]
          steps:
            - mark
            - send: {from: board, frame: "7EE#55", count: $case.frames}
            - wait: {frames: {id: 0x7EE, equals: $case.frames}, within: [2000 bits, 20ms]}
            - expect: {tec: $case.tec, within: 0ms, means: TEC does not fall from 15 to 0 by one for each frame sent}

  - name: 8 - a frame received takes 1 off REC, or brings it below 128
    steps:
      - *no-other-frames
      - *quiet-board
      - *from-zero
      - fault: {force-bit: {frame: "7ED#55", field: crc-delimiter, count: 7}}
      - *rig-sends
      - *done
      - repeat:
          cases: [{frames: 5, rec: 1}, {frames: 3, rec: 0}]
          steps:
            - send: {frame: "7ED#55", count: $case.frames}
            - expect: {rec: $case.rec, within: 0ms, means: REC does not fall from 6 to 0 by one for each frame received}
      # 1 + 8 + 16 x 8 = 137, in a controller that counts so far.
      - fault: {force-bit: {frame: "7ED#55", field: crc-delimiter, pulses: {for: 135 bits}}}
      - *rig-sends
      - *done
      - expect:
          rec: {min: 119, max: 127}
          state: active
          within: 0ms
          means: a good frame does not bring REC from above 127 to between 119 and 127

  # From here on the board's flags and silences tell its state, so no counter need be readable.
  - name: 9 - error-passive from 128, after one more active flag
    needs: $target.retransmits
    steps:
      - *no-other-frames
      - *quiet-board
      - fault: {force-bit: {frame: "7EE#55", field: crc-delimiter, count: 16}}
      - *board-sends
      - &settle-long {wait: [3000 bits, 2ms]}
      - *done
      - expect: {flag_length: 6 bits, means: the error that takes TEC from 120 to 128 gets no active flag}
      - mark
      - send: {from: board, frame: "7EE#55", count: 7}
      - wait: {frames: {id: 0x7EE, equals: 7}, within: [2000 bits, 20ms]}
      - fault: {force-bit: {frame: "7EE#55", field: crc-delimiter, count: 2}}
      - *board-sends
      - *settle
      - *done
      - expect: {flag_length: 0 bits, means: the board still sends an active flag with TEC at 128}
      - mark
      - send: {from: board, frame: "7EE#55", count: 24}
      - wait: {frames: {id: 0x7EE, equals: 24}, within: [4000 bits, 40ms]}
      # Each attempt adds 1 + 8 + 7 x 8, so the third finds REC at 130.
      - fault: {force-bit: {frame: "7ED#55", field: crc-delimiter, count: 3, pulses: {for: 63 bits}}}
      - *rig-sends
      - *done
      - expect: {flag_length: 0 bits, means: the board still sends an active flag with REC above 127}

  - name: 10 - bus-off from 256
    needs: $target.retransmits
    steps:
      - *no-other-frames
      - *quiet-board
      - fault: {force-bit: {frame: "7EE#55", field: crc-delimiter, count: 31}}
      - *board-sends
      - *settle-long
      - *done
      - &one-transmit-error {fault: {force-bit: {frame: "7EE#55", field: crc-delimiter}}}
      - *board-sends
      - *settle
      - *done
      - expect: {board_silence: {max: 100 bits}, means: the board stops retrying with TEC at 255}
      - mark
      - send: {from: board, frame: "7EE#55", count: 6}
      - wait: {frames: {id: 0x7EE, equals: 6}, within: [2000 bits, 20ms]}
      - *one-transmit-error
      - *board-sends
      - *settle-long
      - *done
      - expect: {board_silence: {min: 1000 bits}, means: the board goes on sending with TEC at 256}

  - name: 11 - error-active again at 127
    needs: $target.retransmits
    steps:
      - *no-other-frames
      - *quiet-board
      - fault: {force-bit: {frame: "7EE#55", field: crc-delimiter, count: 17}}
      - *board-sends
      - *settle-long
      - *done
      - confirm: {flag_length: 0 bits, means: the board did not turn error-passive}
      - mark
      - send: {from: board, frame: "7EE#55", count: 8}
      - wait: {frames: {id: 0x7EE, equals: 8}, within: [2000 bits, 20ms]}
      - *one-transmit-error
      - *board-sends
      - *settle
      - *done
      - expect: {flag_length: 6 bits, means: the board is still error-passive with TEC back at 127}
      - mark
      - send: {from: board, frame: "7EE#55", count: 24}
      - wait: {frames: {id: 0x7EE, equals: 24}, within: [4000 bits, 40ms]}
      - fault: {force-bit: {frame: "7ED#55", field: crc-delimiter, pulses: {for: 127 bits}}}
      - *rig-sends
      - *done
      - fault: {force-bit: {frame: "7ED#55", field: crc-delimiter}}
      - *rig-sends
      - *done
      - expect: {flag_length: 6 bits, means: the board is still error-passive after a good frame has lowered REC}

  # The long pulse causes bus-off within 256 bits, and then lets no run be counted until it ends.
  - name: 12 - back after 128 runs, with both counters at 0
    steps:
      - *no-other-frames
      - *quiet-board
      - fault: {force-bit: {frame: "7ED#55", field: crc-delimiter, pulses: {for: 23 bits}}}
      - *rig-sends
      - *done
      - fault: {force-bit: {frame: "7EE#55", field: crc-delimiter, pulses: {for: 1000 bits}}}
      - *board-sends
      - watch: {for: [$target.recovery.within, 3000 bits], until: {frames: {id: 0x7EE, min: 1}}, poll: []}
      - *done
      - expect:
          board_silence: {min: 1408 bits, resolution: 6 bits}
          means: the board is back before 128 runs of 11 recessive bits
      - mark
      - *board-sends
      - expect: {frames: {id: 0x7EE, min: 1}, within: [500 bits, 20ms], means: the board does not come back}
      - optional:
          - expect: {tec: 0, rec: 0, state: active, within: 0ms, means: recovery does not clear both counters}

# A J1939 node. Its periodic messages begin once its address claim has stood for 250 ms.
format: 1
name: J1939 node
board: stm32f103
crystal: 8MHz
image: ../build/firmware/stm32f103-j1939-250k.elf
boot_time: 400ms
watchdog: 250ms
can:
  bitrate: 250k
  sample_point: {min: 85%, max: 90%}
  sjw: 2
  oscillator_tolerance: 0.4%
protocol: {j1939: {address: 0x80}}
sends:
  - {id: 0x0CFF0080, every: 20ms, jitter: 100us, counter: {byte: 6, bits: 7-4}, checksum: {byte: 7, kind: crc8-sae-j1850}}
  - {id: 0x18FF0180, every: 100ms, frames: 2}
answers:
  # The software identification is a broadcast transfer: its announcement, and its three packets.
  - {to: 0x18EAFFF9, data: "DAFE00", with: 0x1CECFF80, reply: "20110003FFDAFE00", within: 200ms}
  - {to: 0x18EAFFF9, data: "DAFE00", with: 0x1CEBFF80, reply: "0101", frames: 3, within: 400ms}
  # Any other parameter group is refused.
  - {to: 0x18EA80F9, data: "00FF00", with: 0x18E8FF80, reply: "01", within: 200ms}
retransmits: true
recovery: {within: 100ms, keeps_frames: true}

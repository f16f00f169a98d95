# The reference firmware for an M_CAN on the carrier, which holds no canrig code.
# docs/target-files.md explains each key.
format: 1
name: reference firmware
board: bench-m_can-polled
crystal: 8MHz
image: ../build/firmware/m_can.elf
boot_time: 100ms
watchdog: 250ms
can:
  bitrate: 500k
  fd_frames: destroys
  sample_point: {min: 85%, max: 90%}
  sjw: 4
  oscillator_tolerance: 0.4%
sends:
  - {id: 0x181, every: 10ms, jitter: 100us, counter: {byte: 0}}
answers:
  - {to: 0x601, with: 0x581, echo: true, within: 5ms}
canfdtest: {in_flight: 50}
receives:
  - {id: 0x200, lossless: true}
accepts_all: true
retransmits: true
keeps_order: true
urgent_first: false
recovery: {within: 100ms, keeps_frames: true}
symbols:
  alive: loop_count
  received: rx_count
  lost: rx_lost

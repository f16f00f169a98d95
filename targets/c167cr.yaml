# The reference firmware for the C167CR's CAN module on the bench's carrier. docs/controllers.md describes both.
format: 1
name: reference firmware
board: bench-c167cr
crystal: 8MHz
image: ../build/firmware/c167cr.elf
boot_time: 100ms
watchdog: 250ms
can:
  bitrate: 500k
  sample_point: {min: 75%, max: 90%} # 87.5 %, but 75 % at 1 Mbit/s
  sjw: 2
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

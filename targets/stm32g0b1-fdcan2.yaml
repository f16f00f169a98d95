# The reference firmware for an STM32G0B1's FDCAN2, which holds no canrig code.
# docs/target-files.md explains each key.
format: 1
name: reference firmware
board: stm32g0b1
crystal: 8MHz
image: ../build/firmware/stm32g0b1-fdcan2.elf
boot_time: 100ms
watchdog: 250ms
can:
  bitrate: 500k
  sample_point: {min: 85%, max: 90%}
  sjw: 4
  oscillator_tolerance: 0.4%
  instance: FDCAN2
  tx_pin: PB1
  controller: fdcan-polled # only the agent asks for the error code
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

# The reference firmware for an STM32G474 with CAN FD, with the agent linked in.
# docs/agent.md says what that adds.
format: 1
name: reference firmware with the agent
board: stm32g474
crystal: 8MHz
image: ../build/firmware/stm32g474-fd-agent.elf
boot_time: 100ms
watchdog: 250ms
agent: true
back_to_back: true
can:
  bitrate: 500k
  sample_point: {min: 78%, max: 82%}
  data_bitrate: 2M
  data_sample_point: {min: 70%, max: 80%}
  oscillator_tolerance: 0.4%
  tx_pin: PA12
sends:
  - {id: 0x181, every: 10ms, jitter: 100us, counter: {byte: 0}, brs: true, length: 48, padding: {from: 42, value: 0xCC}}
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

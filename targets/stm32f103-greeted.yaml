# The reference firmware behind a bootloader that greets the bus with 7F5#0102 at each start.
format: 1
name: greeted reference firmware
board: stm32f103
crystal: 8MHz
image: ../build/firmware/stm32f103-greeted.elf
load_address: 0x08002000
preload: [../build/firmware/stm32f103-greeted.greeter.elf]
boot_time: 200ms
watchdog: 1400ms
can:
  bitrate: 500k
  sample_point: {min: 85%, max: 90%}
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

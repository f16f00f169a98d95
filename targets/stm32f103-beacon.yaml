# Firmware that sends one frame a second, in single shot, and answers nothing.
format: 1
name: beacon firmware
board: stm32f103
crystal: 8MHz
image: ../build/firmware/stm32f103-beacon.elf
boot_time: 1100ms
watchdog: 250ms
can:
  bitrate: 500k
  sample_point: {min: 85%, max: 90%}
  sjw: 2
  oscillator_tolerance: 0.4%
sends:
  - {id: 0x181, every: 1s, jitter: 100us, counter: {byte: 0}}
receives:
  - {id: 0x200, lossless: true}
retransmits: false
recovery: {within: 100ms}

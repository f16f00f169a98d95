# Firmware that acknowledges and receives, and never sends.
format: 1
name: receiver firmware
board: stm32f103
crystal: 8MHz
image: ../build/firmware/stm32f103-receiver.elf
boot_time: 100ms
watchdog: 250ms
can:
  bitrate: 500k
  sample_point: {min: 85%, max: 90%}
  sjw: 2
  oscillator_tolerance: 0.4%
receives:
  - {id: 0x200, lossless: true}

# A CANopen device: a heartbeat each second, and an SDO server.
format: 1
name: CANopen node
board: stm32f103
crystal: 8MHz
image: ../build/firmware/stm32f103-canopen.elf
boot_time: 100ms
watchdog: 250ms
can:
  bitrate: 500k
  sample_point: {min: 85%, max: 90%}
  sjw: 2
  oscillator_tolerance: 0.4%
protocol: {canopen: {node: 10, heartbeat: 1s}}
retransmits: true
recovery: {within: 100ms, keeps_frames: true}

# A UDS server, which never speaks unasked. Its VIN takes three frames, with flow control.
format: 1
name: UDS node
board: stm32f103
crystal: 8MHz
image: ../build/firmware/stm32f103-uds.elf
boot_time: 100ms
watchdog: 250ms
can:
  bitrate: 500k
  sample_point: {min: 85%, max: 90%}
  sjw: 2
  oscillator_tolerance: 0.4%
protocol: {uds: {request: 0x7E0, reply: 0x7E8}}
answers:
  - {to: 0x7DF, data: "023E00", with: 0x7E8, reply: "027E00", within: 50ms}
  - {to: 0x7E0, data: "0322F190", with: 0x7E8, reply: "101462F190", frames: 3, within: 50ms}
retransmits: true
recovery: {within: 100ms, keeps_frames: true}

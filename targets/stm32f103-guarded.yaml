# The reference firmware as a real node: behind a bootloader, started and kept alive by frames.
# docs/target-files.md explains the keys that this adds to stm32f103.yaml.
format: 1
name: guarded reference firmware
board: stm32f103
crystal: 8MHz
image: ../build/firmware/stm32f103-guarded.elf
load_address: 0x08002000
preload: [../build/firmware/stm32f103-bootloader.elf]
protected_flash:
  - {from: 0x08000000, size: 0x2000} # the bootloader
  - {from: 0x0800FC00, to: 0x0800FFFF} # calibration
boot_time: 300ms
watchdog: 250ms
startup_frames: ["000#0101"]
keep_alives:
  - {frame: "100#", every: 100ms, timeout: 290ms}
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

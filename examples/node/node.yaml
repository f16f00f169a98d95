# What the example node promises. Run `make` in this folder to build its image.
format: 1
name: example node
board: stm32f103
crystal: 8MHz
image: node.elf
boot_time: 100ms
watchdog: 250ms
can:
  bitrate: 500k
  sample_point: {min: 85%, max: 90%}
  sjw: 2
  oscillator_tolerance: 0.4%

# How it talks: see main.c.
sends:
  - {id: 0x181, every: 10ms, jitter: 100us, counter: {byte: 0}}
answers:
  - {to: 0x601, with: 0x581, echo: true, within: 5ms}
receives:
  - {id: 0x200, lossless: true}

# What its driver does: see can.c.
accepts_all: true
retransmits: true
keeps_order: true
urgent_first: false
recovery: {within: 100ms, keeps_frames: true}

# Variables that canrig reads through the probe.
symbols: {alive: loop_count, received: can_received, lost: can_lost}

# The simulated bench with what most teams own: one adapter like a candleLight, and a debug probe.
format: 1
name: bench
bench: {arguments: [--adapter, candlelight]}
adapters:
  - bench: 0
probe: bench
listen: 200ms

# fdcan.yaml for firmware that uses neither the error codes in PSR nor the log in ECR, which canrig then erases.
format: 1
name: FDCAN, with PSR polled
registers:
  DBTP: {offset: 0x0C}
  CCCR: {offset: 0x18}
  NBTP: {offset: 0x1C}
  ECR: {offset: 0x40}
  PSR: {offset: 0x44}
  TDCR: {offset: 0x48}
  IE: {offset: 0x54}
  ILE: {offset: 0x5C}
  RXF0S: {offset: 0x90}
  RXF1S: {offset: 0x98}
  TXBRP: {offset: 0xC8}
# EW and EP are left out: TEC can move between the reads of ECR and PSR, and they would seem to change too early.
fields:
  tec: {register: ECR, bits: 7-0}
  rec: {register: ECR, bits: 15-8} # with RP as its top bit
  bus_off: {register: PSR, bits: 7}
  stopped: {register: CCCR, bits: 0, names: initialisation} # INIT
  silent: [{register: CCCR, bits: 5, names: listen-only}, {register: CCCR, bits: 2, names: ACK-only}] # MON, ASM
  prescaler: {register: NBTP, bits: 24-16, plus: 1}
  tseg1: {register: NBTP, bits: 15-8, plus: 1}
  tseg2: {register: NBTP, bits: 6-0, plus: 1}
  sjw: {register: NBTP, bits: 31-25, plus: 1}
  data_prescaler: {register: DBTP, bits: 20-16, plus: 1}
  data_tseg1: {register: DBTP, bits: 12-8, plus: 1}
  data_tseg2: {register: DBTP, bits: 7-4, plus: 1}
  data_sjw: {register: DBTP, bits: 3-0, plus: 1}
  fd: {register: CCCR, bits: 8}                  # FDOE
  rate_switch: {register: CCCR, bits: 9}         # BRSE
  non_iso: {register: CCCR, bits: 15}            # NISO
  delay_compensation: {register: DBTP, bits: 23} # TDC
  delay_offset: {register: TDCR, bits: 14-8}     # TDCO
  fifo_fill: [{register: RXF0S, bits: 3-0}, {register: RXF1S, bits: 3-0}]
  overrun: [{register: RXF0S, bits: 25}, {register: RXF1S, bits: 25}]
  single_shot: {register: CCCR, bits: 6} # DAR
  tx_pending: {register: TXBRP, count_bits: true}
  interrupts:
    - {register: ILE, bits: 0, names: line 0}
    - {register: ILE, bits: 1, names: line 1}
    - {register: IE, bits: 0, names: FIFO 0 received}
    - {register: IE, bits: 2, names: FIFO 0 overrun}
    - {register: IE, bits: 3, names: FIFO 1 received}
    - {register: IE, bits: 5, names: FIFO 1 overrun}
    - {register: IE, bits: 7, names: sent}
    - {register: IE, bits: 9, names: transmit FIFO empty}
    - {register: IE, bits: 17, names: error-passive}
    - {register: IE, bits: 18, names: warning}
    - {register: IE, bits: 19, names: bus-off}
    - {register: IE, bits: 21, names: bus error}
bus_off_stops: true
limits: {tseg1: {min: 2}, tseg2: {min: 2}}
data_limits: {quanta: {min: 4}}
compensated_prescaler: 2
filter_banks: {layout: fdcan, offset: 0x80, count: 28} # RXGFC
fifo: {depth: 3}
recovery_runs: 129
features:
  single_shot: true
  listen_only: true
  self_test: true
  filters: true
  auto_answer: false
  extended: true
  error_capture: true
  arbitration_capture: false
  frozen_counters: false
  guarded_update: false

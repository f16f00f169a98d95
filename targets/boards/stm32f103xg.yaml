# An STM32F103xF or xG, whose flash has two banks, with a CAN transceiver. docs/boards.md explains each key.
format: 1
name: STM32F103xG
chip: stm32f103xg
openocd: target/stm32xl.cfg
flash_address: 0x08000000
memory: {flash_size: 0x100000, ram_address: 0x20000000, ram_size: 0x18000} # 1024 and 96 KiB
controller: bxcan
base: 0x40006400
identity: {address: 0xE0042000, bits: 11-0, values: [0x430]} # DBGMCU_IDCODE, by density
enabled: {address: 0x4002101C, bits: 25, reads_zero: true} # RCC_APB1ENR.CANEN
exception: {address: 0xE000ED04, bits: 8-0} # ICSR.VECTACTIVE

probe:
  after_reset: # with a DMA controller clocked, the probe can read while the core sleeps
    - {address: 0x40021014, bits: 0, value: 1} # RCC_AHBENR.DMA1EN
  read_protection: {address: 0x4002201C, bits: 1, unprotected: 0, unlock: stm32f1x unlock 0} # FLASH_OBR.RDPRT

# The flags are in RCC_CSR, and the freeze bits in DBGMCU_CR.
resets:
  causes:
    - {name: independent watchdog, flag: {address: 0x40021024, bits: 29}, frozen: {address: 0xE0042004, bits: 8}}
    - {name: window watchdog, flag: {address: 0x40021024, bits: 30}, frozen: {address: 0xE0042004, bits: 9}}
    - {name: power-on reset, flag: {address: 0x40021024, bits: 27}, supply: true}
  clear:
    - {address: 0x40021024, bits: 24, value: 1, write_only: true} # RMVF

# PCLK1. Every field is in RCC_CFGR.
clock:
  over: {address: 0x40021004, bits: 10-8, values: [1, 1, 1, 1, 2, 4, 8, 16]} # PPRE1
  from:
    over: {address: 0x40021004, bits: 7-4, values: [1, 1, 1, 1, 1, 1, 1, 1, 2, 4, 8, 16, 64, 128, 256, 512]} # HPRE
    select: {address: 0x40021004, bits: 3-2} # SWS
    from:
      - {from: 8MHz, tolerance: 1%}
      - crystal
      - times: {address: 0x40021004, bits: 21-18, values: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 16]} # PLLMUL
        select: {address: 0x40021004, bits: 16} # PLLSRC
        from:
          - {from: 4MHz, tolerance: 1%}
          - {from: crystal, over: {address: 0x40021004, bits: 17, plus: 1}} # PLLXTPRE

# The level is set through BSRR first, then the pin becomes a push-pull output.
tx_pin:
  select: {address: 0x40010004, bits: 14-13} # AFIO_MAPR.CAN_REMAP
  wrong_modes: # CNF and MODE, in CRL or CRH
    - {name: an analogue input or without a clock, values: 0}
    - {name: a floating input, values: 4}
    - {name: an input with a pull resistor, values: 8}
    - {name: a general-purpose output, values: [1, 2, 3, 5, 6, 7]}
  options:
    - when: 0
      name: PA12
      mode: {address: 0x40010804, bits: 19-16}
      open:
        - {address: 0x40010810, bits: 12, value: 1, write_only: true}
        - {address: 0x40010804, bits: 19-16, value: 3}
    - when: 2
      name: PB9
      mode: {address: 0x40010C04, bits: 7-4}
      open:
        - {address: 0x40010C10, bits: 9, value: 1, write_only: true}
        - {address: 0x40010C04, bits: 7-4, value: 3}
    - when: 3
      name: PD1
      mode: {address: 0x40011400, bits: 7-4}
      open:
        - {address: 0x40011410, bits: 1, value: 1, write_only: true}
        - {address: 0x40011400, bits: 7-4, value: 3}

keep_running:
  - {address: 0xE0042004, bits: 14, value: 0} # DBGMCU_CR.DBG_CAN1_STOP

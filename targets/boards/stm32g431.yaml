# An STM32G431 or 441 with a CAN transceiver. docs/boards.md explains each key.
format: 1
name: STM32G431
chip: stm32g431
openocd: target/stm32g4x.cfg
flash_address: 0x08000000
memory: # 128, 32 and 10 KiB. The core-coupled RAM shows again as the end of the main one.
  flash_size: 0x20000
  ram_address: 0x20000000
  ram_size: 0x8000
  other_rams: [{name: core-coupled RAM, address: 0x10000000, size: 0x2800}]
controller: fdcan
identity: {address: 0xE0042000, bits: 11-0, values: [0x468]} # DBGMCU_IDCODE
enabled: {address: 0x40021058, bits: 25}    # RCC_APB1ENR1.FDCANEN
exception: {address: 0xE000ED04, bits: 8-0} # ICSR.VECTACTIVE

probe:
  after_reset: # with a DMA controller clocked, the probe can read while the core sleeps
    - {address: 0x40021048, bits: 0, value: 1} # RCC_AHB1ENR.DMA1EN
  read_protection: {address: 0x40022020, bits: 7-0, unprotected: 0xAA, unlock: stm32l4x unlock 0} # FLASH_OPTR.RDP

# The flags are in RCC_CSR, and the freeze bits in DBGMCU_APB1FZR1.
resets:
  causes:
    - {name: independent watchdog, flag: {address: 0x40021094, bits: 29}, frozen: {address: 0xE0042008, bits: 12}}
    - {name: window watchdog, flag: {address: 0x40021094, bits: 30}, frozen: {address: 0xE0042008, bits: 11}}
    - {name: brown-out reset, flag: {address: 0x40021094, bits: 27}, supply: true}
  clear:
    - {address: 0x40021094, bits: 23, value: 1, write_only: true} # RMVF

# The kernel clock.
clock:
  over: {address: 0x40006500, bits: 3-0, values: [1, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30]} # CKDIV
  select: {address: 0x40021088, bits: 25-24} # RCC_CCIPR.FDCANSEL
  from:
    - crystal
    - over: {address: 0x4002100C, bits: 22-21, values: [2, 4, 6, 8]} # PLLQ
      from: &vco
        times: {address: 0x4002100C, bits: 14-8}        # PLLN
        over: {address: 0x4002100C, bits: 7-4, plus: 1} # PLLM
        select: {address: 0x4002100C, bits: 1-0}        # PLLSRC
        from: [unknown, unknown, {from: 16MHz, tolerance: 1%}, crystal]
    - over: {address: 0x40021008, bits: 10-8, values: [1, 1, 1, 1, 2, 4, 8, 16]} # PPRE1
      from:
        over: {address: 0x40021008, bits: 7-4, values: [1, 1, 1, 1, 1, 1, 1, 1, 2, 4, 8, 16, 64, 128, 256, 512]} # HPRE
        select: {address: 0x40021008, bits: 3-2} # SWS
        from:
          - unknown
          - {from: 16MHz, tolerance: 1%}
          - crystal
          - {from: *vco, over: {address: 0x4002100C, bits: 26-25, values: [2, 4, 6, 8]}} # PLLR

# A pin is selected by its alternate function in AFRL or AFRH. BSRR sets its level, then MODER makes it an output.
instances:
  - name: FDCAN1
    base: 0x40006400
    filters: {ram: 0x4000A400}
    tx_pin:
      complete: true
      wrong_modes: # MODER
        - {name: an input, values: 0}
        - {name: a general-purpose output, values: 1}
        - {name: an analogue input, values: 3}
      options:
        - name: PA12
          select: {address: 0x48000024, bits: 19-16}
          when: 9
          mode: {address: 0x48000000, bits: 25-24}
          open:
            - {address: 0x48000018, bits: 12, value: 1, write_only: true}
            - {address: 0x48000000, bits: 25-24, value: 1}
        - name: PB9
          select: {address: 0x48000424, bits: 7-4}
          when: 9
          mode: {address: 0x48000400, bits: 19-18}
          open:
            - {address: 0x48000418, bits: 9, value: 1, write_only: true}
            - {address: 0x48000400, bits: 19-18, value: 1}
        - name: PD1
          select: {address: 0x48000C20, bits: 7-4}
          when: 9
          mode: {address: 0x48000C00, bits: 3-2}
          open:
            - {address: 0x48000C18, bits: 1, value: 1, write_only: true}
            - {address: 0x48000C00, bits: 3-2, value: 1}

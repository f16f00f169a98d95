# An STM32G0B1 or G0C1 with a CAN transceiver on FDCAN1 or FDCAN2. docs/boards.md explains each key.
format: 1
name: STM32G0B1
chip: stm32g0b1
openocd: target/stm32g0x.cfg
flash_address: 0x08000000
memory: {flash_size: 0x80000, ram_address: 0x20000000, ram_size: 0x24000} # 512 KiB, and 144 without parity
controller: fdcan
identity: {address: 0x40015800, bits: 11-0, values: [0x467]} # DBG_IDCODE
enabled: {address: 0x4002103C, bits: 12}    # RCC_APBENR1.FDCANEN
exception: {address: 0xE000ED04, bits: 5-0} # ICSR.VECTACTIVE

probe:
  after_reset: # with a DMA controller clocked, the probe can read while the core sleeps
    - {address: 0x40021038, bits: 0, value: 1} # RCC_AHBENR.DMA1EN
  debug_block: # OpenOCD 0.12 writes the last two without giving the block its clock
    - {address: 0x4002103C, bits: 27, value: 1}    # RCC_APBENR1.DBGEN
    - {address: 0x40015804, bits: 2-1, value: 3}   # DBG_CR: debugging in Stop and Standby
    - {address: 0x40015808, bits: 12-11, value: 3} # DBG_APB_FZ1: both watchdogs stop with the core
  read_protection: {address: 0x40022020, bits: 7-0, unprotected: 0xAA, unlock: stm32l4x unlock 0} # FLASH_OPTR.RDP

# The flags are in RCC_CSR, and the freeze bits in DBG_APB_FZ1.
resets:
  causes:
    - {name: independent watchdog, flag: {address: 0x40021060, bits: 29}, frozen: {address: 0x40015808, bits: 12}}
    - {name: window watchdog, flag: {address: 0x40021060, bits: 30}, frozen: {address: 0x40015808, bits: 11}}
    - {name: power-on or brown-out reset, flag: {address: 0x40021060, bits: 27}, supply: true}
  clear:
    - {address: 0x40021060, bits: 23, value: 1, write_only: true} # RMVF

# A chip that was blank at power-up starts ST's boot loader at every reset, until this flag is cleared.
map_flash:
  - {address: 0x40022000, bits: 16, value: 0} # FLASH_ACR.PROGEMPTY

# The kernel clock, which both instances share.
clock:
  over: {address: 0x40006500, bits: 3-0, values: [1, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30]} # CKDIV
  select: {address: 0x40021058, bits: 9-8} # RCC_CCIPR2.FDCANSEL
  from:
    - over: {address: 0x40021008, bits: 14-12, values: [1, 1, 1, 1, 2, 4, 8, 16]} # PPRE
      from:
        over: {address: 0x40021008, bits: 11-8, values: [1, 1, 1, 1, 1, 1, 1, 1, 2, 4, 8, 16, 64, 128, 256, 512]} # HPRE
        select: {address: 0x40021008, bits: 5-3} # SWS
        from:
          - from: {from: 16MHz, tolerance: 1%}
            over: {address: 0x40021000, bits: 13-11, values: [1, 2, 4, 8, 16, 32, 64, 128]} # HSIDIV
          - crystal
          - over: {address: 0x4002100C, bits: 31-29, plus: 1} # PLLR
            from: &vco
              times: {address: 0x4002100C, bits: 14-8}        # PLLN
              over: {address: 0x4002100C, bits: 6-4, plus: 1} # PLLM
              select: {address: 0x4002100C, bits: 1-0}        # PLLSRC
              from: [unknown, unknown, {from: 16MHz, tolerance: 1%}, crystal]
    - {from: *vco, over: {address: 0x4002100C, bits: 27-25, plus: 1}} # PLLQ
    - crystal

# A pin is selected by its alternate function in AFRL or AFRH. BSRR sets its level, then MODER makes it an output.
instances:
  - name: FDCAN1
    base: 0x40006400
    filters: {ram: 0x4000B400}
    tx_pin:
      complete: true
      wrong_modes: &wrong_modes # MODER
        - {name: an input, values: 0}
        - {name: a general-purpose output, values: 1}
        - {name: an analogue input, values: 3}
      options:
        - name: PA12
          select: {address: 0x50000024, bits: 19-16}
          when: 3
          mode: {address: 0x50000000, bits: 25-24}
          open:
            - {address: 0x50000018, bits: 12, value: 1, write_only: true}
            - {address: 0x50000000, bits: 25-24, value: 1}
        - name: PB9
          select: {address: 0x50000424, bits: 7-4}
          when: 3
          mode: {address: 0x50000400, bits: 19-18}
          open:
            - {address: 0x50000418, bits: 9, value: 1, write_only: true}
            - {address: 0x50000400, bits: 19-18, value: 1}
        - name: PC5
          select: {address: 0x50000820, bits: 23-20}
          when: 3
          mode: {address: 0x50000800, bits: 11-10}
          open:
            - {address: 0x50000818, bits: 5, value: 1, write_only: true}
            - {address: 0x50000800, bits: 11-10, value: 1}
        - name: PD1
          select: {address: 0x50000C20, bits: 7-4}
          when: 3
          mode: {address: 0x50000C00, bits: 3-2}
          open:
            - {address: 0x50000C18, bits: 1, value: 1, write_only: true}
            - {address: 0x50000C00, bits: 3-2, value: 1}
        - name: PD13
          select: {address: 0x50000C24, bits: 23-20}
          when: 3
          mode: {address: 0x50000C00, bits: 27-26}
          open:
            - {address: 0x50000C18, bits: 13, value: 1, write_only: true}
            - {address: 0x50000C00, bits: 27-26, value: 1}
  - name: FDCAN2
    base: 0x40006800
    filters: {ram: 0x4000B750}
    tx_pin:
      complete: true
      wrong_modes: *wrong_modes
      options:
        - name: PB1
          select: {address: 0x50000420, bits: 7-4}
          when: 3
          mode: {address: 0x50000400, bits: 3-2}
          open:
            - {address: 0x50000418, bits: 1, value: 1, write_only: true}
            - {address: 0x50000400, bits: 3-2, value: 1}
        - name: PB6
          select: {address: 0x50000420, bits: 27-24}
          when: 3
          mode: {address: 0x50000400, bits: 13-12}
          open:
            - {address: 0x50000418, bits: 6, value: 1, write_only: true}
            - {address: 0x50000400, bits: 13-12, value: 1}
        - name: PB13
          select: {address: 0x50000424, bits: 23-20}
          when: 3
          mode: {address: 0x50000400, bits: 27-26}
          open:
            - {address: 0x50000418, bits: 13, value: 1, write_only: true}
            - {address: 0x50000400, bits: 27-26, value: 1}
        - name: PC3
          select: {address: 0x50000820, bits: 15-12}
          when: 3
          mode: {address: 0x50000800, bits: 7-6}
          open:
            - {address: 0x50000818, bits: 3, value: 1, write_only: true}
            - {address: 0x50000800, bits: 7-6, value: 1}
        - name: PD15
          select: {address: 0x50000C24, bits: 31-28}
          when: 3
          mode: {address: 0x50000C00, bits: 31-30}
          open:
            - {address: 0x50000C18, bits: 15, value: 1, write_only: true}
            - {address: 0x50000C00, bits: 31-30, value: 1}

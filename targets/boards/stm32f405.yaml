# An STM32F405 or 415 with a CAN transceiver on CAN1 or CAN2. docs/boards.md explains each key.
format: 1
name: STM32F405
chip: stm32f405
openocd: target/stm32f4x.cfg
flash_address: 0x08000000
memory: # 1024, 128 and 64 KiB
  flash_size: 0x100000
  ram_address: 0x20000000
  ram_size: 0x20000
  other_rams: [{name: core-coupled RAM, address: 0x10000000, size: 0x10000}]
controller: bxcan
identity: {address: 0xE0042000, bits: 11-0, values: [0x413]} # DBGMCU_IDCODE
exception: {address: 0xE000ED04, bits: 8-0} # ICSR.VECTACTIVE

probe:
  after_reset: # with a DMA controller clocked, the probe can read while the core sleeps
    - {address: 0x40023830, bits: 21, value: 1} # RCC_AHB1ENR.DMA1EN
  read_protection: {address: 0x40023C14, bits: 15-8, unprotected: 0xAA, unlock: stm32f2x unlock 0} # FLASH_OPTCR.RDP

# The flags are in RCC_CSR, and the freeze bits in DBGMCU_APB1_FZ.
resets:
  causes:
    - {name: independent watchdog, flag: {address: 0x40023874, bits: 29}, frozen: {address: 0xE0042008, bits: 12}}
    - {name: window watchdog, flag: {address: 0x40023874, bits: 30}, frozen: {address: 0xE0042008, bits: 11}}
    - {name: power-on reset, flag: {address: 0x40023874, bits: 27}, supply: true}
    - {name: brown-out reset, flag: {address: 0x40023874, bits: 25}, supply: true}
  clear:
    - {address: 0x40023874, bits: 24, value: 1, write_only: true} # RMVF

# PCLK1, from RCC_CFGR and RCC_PLLCFGR.
clock:
  over: {address: 0x40023808, bits: 12-10, values: [1, 1, 1, 1, 2, 4, 8, 16]} # PPRE1
  from:
    over: {address: 0x40023808, bits: 7-4, values: [1, 1, 1, 1, 1, 1, 1, 1, 2, 4, 8, 16, 64, 128, 256, 512]} # HPRE
    select: {address: 0x40023808, bits: 3-2} # SWS
    from:
      - {from: 16MHz, tolerance: 1%}
      - crystal
      - over: {address: 0x40023804, bits: 17-16, values: [2, 4, 6, 8]} # PLLP
        from:
          times: {address: 0x40023804, bits: 14-6} # PLLN
          over: {address: 0x40023804, bits: 5-0}   # PLLM
          select: {address: 0x40023804, bits: 22}  # PLLSRC
          from: [{from: 16MHz, tolerance: 1%}, crystal]

# The 28 filter banks lie in CAN1, and CAN_FMR.CAN2SB says at which of them CAN2's begin.
# A pin is selected by its alternate function in AFRL or AFRH. BSRR sets its level, then MODER makes it an output.
instances:
  - name: CAN1
    base: 0x40006400
    enabled: {address: 0x40023840, bits: 25, reads_zero: true} # RCC_APB1ENR.CAN1EN
    filters: {address: 0x40006600, count: 28, end: {address: 0x40006600, bits: 13-8}}
    keep_running:
      - {address: 0xE0042008, bits: 25, value: 0} # DBGMCU_APB1_FZ.DBG_CAN1_STOP
    tx_pin:
      complete: true
      wrong_modes: &wrong_modes # MODER
        - {name: an input, values: 0}
        - {name: a general-purpose output, values: 1}
        - {name: an analogue input, values: 3}
      options:
        - name: PA12
          select: {address: 0x40020024, bits: 19-16}
          when: 9
          mode: {address: 0x40020000, bits: 25-24}
          open:
            - {address: 0x40020018, bits: 12, value: 1, write_only: true}
            - {address: 0x40020000, bits: 25-24, value: 1}
        - name: PB9
          select: {address: 0x40020424, bits: 7-4}
          when: 9
          mode: {address: 0x40020400, bits: 19-18}
          open:
            - {address: 0x40020418, bits: 9, value: 1, write_only: true}
            - {address: 0x40020400, bits: 19-18, value: 1}
        - name: PD1
          select: {address: 0x40020C20, bits: 7-4}
          when: 9
          mode: {address: 0x40020C00, bits: 3-2}
          open:
            - {address: 0x40020C18, bits: 1, value: 1, write_only: true}
            - {address: 0x40020C00, bits: 3-2, value: 1}
        - name: PH13
          select: {address: 0x40021C24, bits: 23-20}
          when: 9
          mode: {address: 0x40021C00, bits: 27-26}
          open:
            - {address: 0x40021C18, bits: 13, value: 1, write_only: true}
            - {address: 0x40021C00, bits: 27-26, value: 1}
  - name: CAN2
    base: 0x40006800
    enabled: {address: 0x40023840, bits: 26, reads_zero: true} # RCC_APB1ENR.CAN2EN
    needs: {name: the clock of CAN1, address: 0x40023840, bits: 25}
    filters: {address: 0x40006600, count: 28, first: {address: 0x40006600, bits: 13-8}}
    keep_running:
      - {address: 0xE0042008, bits: 26, value: 0} # DBGMCU_APB1_FZ.DBG_CAN2_STOP
    tx_pin:
      complete: true
      wrong_modes: *wrong_modes
      options:
        - name: PB6
          select: {address: 0x40020420, bits: 27-24}
          when: 9
          mode: {address: 0x40020400, bits: 13-12}
          open:
            - {address: 0x40020418, bits: 6, value: 1, write_only: true}
            - {address: 0x40020400, bits: 13-12, value: 1}
        - name: PB13
          select: {address: 0x40020424, bits: 23-20}
          when: 9
          mode: {address: 0x40020400, bits: 27-26}
          open:
            - {address: 0x40020418, bits: 13, value: 1, write_only: true}
            - {address: 0x40020400, bits: 27-26, value: 1}

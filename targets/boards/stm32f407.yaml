# An STM32F405, 407, 415 or 417 with a CAN transceiver on CAN1. docs/boards.md explains each key.
format: 1
name: STM32F407
chip: stm32f407
openocd: target/stm32f4x.cfg
flash_address: 0x08000000
controller: bxcan
base: 0x40006400
identity: {address: 0xE0042000, bits: 11-0, values: [0x413]} # DBGMCU_IDCODE
enabled: {address: 0x40023840, bits: 25}    # RCC_APB1ENR.CAN1EN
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

# The pin whose alternate function (AFRL or AFRH) is 9. BSRR sets its level, then MODER makes it an output.
tx_pin:
  options:
    - select: {address: 0x40020024, bits: 19-16} # PA12
      when: 9
      open:
        - {address: 0x40020018, bits: 12, value: 1, write_only: true}
        - {address: 0x40020000, bits: 25-24, value: 1}
    - select: {address: 0x40020424, bits: 7-4} # PB9
      when: 9
      open:
        - {address: 0x40020418, bits: 9, value: 1, write_only: true}
        - {address: 0x40020400, bits: 19-18, value: 1}
    - select: {address: 0x40020C20, bits: 7-4} # PD1
      when: 9
      open:
        - {address: 0x40020C18, bits: 1, value: 1, write_only: true}
        - {address: 0x40020C00, bits: 3-2, value: 1}
    - select: {address: 0x40021C24, bits: 23-20} # PH13
      when: 9
      open:
        - {address: 0x40021C18, bits: 13, value: 1, write_only: true}
        - {address: 0x40021C00, bits: 27-26, value: 1}

keep_running:
  - {address: 0xE0042008, bits: 25, value: 0} # DBGMCU_APB1_FZ.DBG_CAN1_STOP

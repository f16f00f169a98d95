# An LPC1768 with a CAN transceiver on CAN1. docs/boards.md explains each key, and docs/controllers.md the chip.
format: 1
name: LPC1768
chip: lpc1768
openocd: target/lpc17xx.cfg
flash_address: 0
controller: lpc17xx
base: 0x40044000
# Only a call into the boot ROM gives the part number, so this is CPUID: a Cortex-M3 r2p0.
identity: {address: 0xE000ED00, values: [0x412FC230]}
enabled: {address: 0x400FC0C4, bits: 13}    # PCONP.PCCAN1
exception: {address: 0xE000ED04, bits: 8-0} # ICSR.VECTACTIVE

# OpenOCD's script says 10 kHz. JTAG may run at a sixth of the core's clock, which is 4 MHz after a reset.
probe: {speed: 500kHz}

# RSID
resets:
  causes:
    - {name: watchdog, flag: {address: 0x400FC180, bits: 2}}
    - {name: power-on reset, flag: {address: 0x400FC180, bits: 0}, supply: true}
    - {name: brown-out detector, flag: {address: 0x400FC180, bits: 3}, supply: true}
  clear:
    - {address: 0x400FC180, bits: 3-0, value: 15, write_only: true}

# A reset halt stops before the boot ROM has taken its own vectors away from address 0.
map_flash:
  - {address: 0x400FC040, bits: 0, value: 1} # MEMMAP

clock:
  over: {address: 0x400FC1A8, bits: 27-26, values: [4, 1, 2, 6]} # PCLKSEL0.PCLK_CAN1
  from:
    over: {address: 0x400FC104, bits: 7-0, plus: 1} # CCLKCFG
    select: {address: 0x400FC088, bits: 25}         # PLL0STAT: connected
    from:
      - &oscillator
        select: {address: 0x400FC10C, bits: 1-0} # CLKSRCSEL
        from: [{from: 4MHz, tolerance: 1%}, crystal, 32768Hz]
      - times: {address: 0x400FC088, bits: 14-0, plus: 1} # M
        over: {address: 0x400FC088, bits: 23-16, plus: 1} # N
        from: {times: 2, from: *oscillator}

# FIOMASK, FIOSET, FIODIR, and last PINSEL.
tx_pin:
  select: {address: 0x4002C000, bits: 3-2} # the function of P0.1
  options:
    - when: 1 # TD1
      open:
        - {address: 0x2009C010, bits: 1, value: 0}
        - {address: 0x2009C018, bits: 1, value: 1, write_only: true}
        - {address: 0x2009C000, bits: 1, value: 1}
        - {address: 0x4002C000, bits: 3-2, value: 0}
    - when: 0 # any other function leaves only P0.22 for TD1
      open: &p0_22
        - {address: 0x2009C010, bits: 22, value: 0}
        - {address: 0x2009C018, bits: 22, value: 1, write_only: true}
        - {address: 0x2009C000, bits: 22, value: 1}
        - {address: 0x4002C004, bits: 13-12, value: 0}
    - {when: 2, open: *p0_22}
    - {when: 3, open: *p0_22}

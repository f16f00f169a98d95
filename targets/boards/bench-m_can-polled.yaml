# bench-m_can.yaml for firmware that lets canrig poll PSR. docs/controllers.md says what that changes.
format: 1
name: M_CAN on the bench's carrier
chip: m_can
openocd: target/stm32f1x.cfg
flash_address: 0x08000000
controller: fdcan-polled
base: 0x60000000
identity: {address: 0xE0042000, bits: 11-0, values: [0x410]} # DBGMCU_IDCODE
exception: {address: 0xE000ED04, bits: 8-0}                  # ICSR.VECTACTIVE

# The flags are in RCC_CSR, and the freeze bits in DBGMCU_CR.
resets:
  causes:
    - {name: independent watchdog, flag: {address: 0x40021024, bits: 29}, frozen: {address: 0xE0042004, bits: 8}}
    - {name: window watchdog, flag: {address: 0x40021024, bits: 30}, frozen: {address: 0xE0042004, bits: 9}}
    - {name: power-on reset, flag: {address: 0x40021024, bits: 27}, supply: true}
  clear:
    - {address: 0x40021024, bits: 24, value: 1, write_only: true} # RMVF

# The controller's input clock: 40 MHz from the carrier's 8 MHz.
clock: {times: 5, from: crystal}

# PA0, driven high, closes the gate between the controller and the transceiver. There is no pin mux to select by.
tx_pin:
  select: {address: 0xE0042000, bits: 11-0}
  options:
    - when: 0x410
      open:
        - {address: 0x40021018, bits: 2, value: 1}                   # RCC_APB2ENR.IOPAEN
        - {address: 0x40010810, bits: 0, value: 1, write_only: true} # GPIOA_BSRR
        - {address: 0x40010800, bits: 3-0, value: 3}                 # GPIOA_CRL

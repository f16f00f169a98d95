/* The STM32F103 registers that this firmware uses. */
#ifndef REGISTERS_H
#define REGISTERS_H

#include "cortex_m.h"

#define CORE_CLOCK_HZ UINT32_C(72000000)
#define CAN_CLOCK_HZ (CORE_CLOCK_HZ / 2)

#define RCC_CR REGISTER(0x40021000)
#define RCC_CFGR REGISTER(0x40021004)
#define RCC_APB1RSTR REGISTER(0x40021010)
#define RCC_AHBENR REGISTER(0x40021014)
#define RCC_APB2ENR REGISTER(0x40021018)
#define RCC_APB1ENR REGISTER(0x4002101C)
#define RCC_CAN BIT(25)
#define FLASH_ACR REGISTER(0x40022000)
#define GPIOA_CRH REGISTER(0x40010804)
#define GPIOA_BSRR REGISTER(0x40010810)
#define IWDG_KR REGISTER(0x40003000)
#define IWDG_PR REGISTER(0x40003004)
#define IWDG_RLR REGISTER(0x40003008)
#define ADC1_SR REGISTER(0x40012400)
#define SR_EOC BIT(1)
#define ADC1_CR2 REGISTER(0x40012408)
#define CR2_ADON BIT(0)
#define CR2_TRIGGER_FROM_EXTI11 (BIT(20) | 6U << 17)

enum interrupt {
    IRQ_CAN_TX = 19,
    IRQ_CAN_RX0 = 20,
    IRQ_CAN_SCE = 22
};

#define CAN_MCR REGISTER(0x40006400)
#define MCR_INRQ BIT(0)
#define MCR_TXFP BIT(2)
#define MCR_NART BIT(4)
#define MCR_ABOM BIT(6)
#define MCR_TTCM BIT(7)
#define TDT_TGT BIT(8)
#define CAN_MSR REGISTER(0x40006404)
#define MSR_INAK BIT(0)
#define MSR_ERRI BIT(2)
#define CAN_TSR REGISTER(0x40006408)
#define TSR_RQCP(mailbox) BIT(8 * (mailbox))
#define TSR_RQCP_ALL (TSR_RQCP(0) | TSR_RQCP(1) | TSR_RQCP(2))
#define TSR_TXOK(mailbox) BIT(1 + 8 * (mailbox))
#define TSR_ABRQ(mailbox) BIT(7 + 8 * (mailbox))
#define TSR_TME(mailbox) BIT(26 + (mailbox))
#define CAN_RF0R REGISTER(0x4000640C)
#define RF0R_FMP UINT32_C(3)
#define RF0R_FOVR BIT(4)
#define RF0R_RFOM BIT(5)
#define CAN_IER REGISTER(0x40006414)
#define IER_TMEIE BIT(0)
#define IER_FMPIE0 BIT(1)
#define IER_EPVIE BIT(9)
#define IER_BOFIE BIT(10)
#define IER_LECIE BIT(11)
#define IER_ERRIE BIT(15)
#define CAN_ESR REGISTER(0x40006418)
#define ESR_EWGF BIT(0)
#define ESR_EPVF BIT(1)
#define ESR_TEC_SHIFT 16
#define ESR_BOFF BIT(2)
#define ESR_LEC_SHIFT 4
#define LEC_ACK 3U
#define CAN_BTR REGISTER(0x4000641C)
#define BTR_BRP UINT32_C(0x3FF)
#define BTR_LBKM BIT(30)
#define BTR_SILM BIT(31)

/* A mailbox is four words: identifier, length, and two of data. */
#define CAN_TX_WORD(mailbox, word) REGISTER(0x40006580 + 16 * (mailbox) + 4 * (word))
#define CAN_RX_WORD(word) REGISTER(0x400065B0 + 4 * (word))
#define ID_TXRQ BIT(0)
#define ID_RTR BIT(1)
#define ID_IDE BIT(2)
#define ID_EXTENDED_SHIFT 3
#define ID_STANDARD_SHIFT 21

#define CAN_FMR REGISTER(0x40006600)
#define CAN_FS1R REGISTER(0x4000660C)
#define CAN_FA1R REGISTER(0x4000661C)
#define CAN_FILTER_ID(bank) REGISTER(0x40006640 + 8 * (bank))
#define CAN_FILTER_MASK(bank) REGISTER(0x40006644 + 8 * (bank))

#endif

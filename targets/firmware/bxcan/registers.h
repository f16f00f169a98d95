/* The registers of a bxCAN, at the addresses that the chip gives. */
#ifndef BXCAN_REGISTERS_H
#define BXCAN_REGISTERS_H

#include "bxcan_port.h"

#define CAN_MCR REGISTER(CAN_BASE + 0x00)
#define MCR_INRQ BIT(0)
#define MCR_TXFP BIT(2)
#define MCR_NART BIT(4)
#define MCR_ABOM BIT(6)
#define MCR_TTCM BIT(7)
#define TDT_TGT BIT(8)
#define CAN_MSR REGISTER(CAN_BASE + 0x04)
#define MSR_INAK BIT(0)
#define MSR_ERRI BIT(2)
#define CAN_TSR REGISTER(CAN_BASE + 0x08)
#define TSR_RQCP(mailbox) BIT(8 * (mailbox))
#define TSR_RQCP_ALL (TSR_RQCP(0) | TSR_RQCP(1) | TSR_RQCP(2))
#define TSR_TXOK(mailbox) BIT(1 + 8 * (mailbox))
#define TSR_ABRQ(mailbox) BIT(7 + 8 * (mailbox))
#define TSR_TME(mailbox) BIT(26 + (mailbox))
#define CAN_RF0R REGISTER(CAN_BASE + 0x0C)
#define RF0R_FMP UINT32_C(3)
#define RF0R_FOVR BIT(4)
#define RF0R_RFOM BIT(5)
#define CAN_IER REGISTER(CAN_BASE + 0x14)
#define IER_TMEIE BIT(0)
#define IER_FMPIE0 BIT(1)
#define IER_EPVIE BIT(9)
#define IER_BOFIE BIT(10)
#define IER_LECIE BIT(11)
#define IER_ERRIE BIT(15)
#define CAN_ESR REGISTER(CAN_BASE + 0x18)
#define ESR_EWGF BIT(0)
#define ESR_EPVF BIT(1)
#define ESR_TEC_SHIFT 16
#define ESR_BOFF BIT(2)
#define ESR_LEC_SHIFT 4
#define LEC_ACK 3U
#define CAN_BTR REGISTER(CAN_BASE + 0x1C)
#define BTR_BRP UINT32_C(0x3FF)
#define BTR_LBKM BIT(30)
#define BTR_SILM BIT(31)

/* A mailbox is four words: identifier, length, and two of data. */
#define CAN_TX_WORD(mailbox, word) REGISTER(CAN_BASE + 0x180 + 16 * (mailbox) + 4 * (word))
#define CAN_RX_WORD(word) REGISTER(CAN_BASE + 0x1B0 + 4 * (word))
#define ID_TXRQ BIT(0)
#define ID_RTR BIT(1)
#define ID_IDE BIT(2)
#define ID_EXTENDED_SHIFT 3
#define ID_STANDARD_SHIFT 21

/* A bank is numbered from the first that this controller has. */
#define CAN_FMR REGISTER(FILTER_BASE + 0x200)
#define CAN_FS1R REGISTER(FILTER_BASE + 0x20C)
#define CAN_FA1R REGISTER(FILTER_BASE + 0x21C)
#define CAN_FILTER_ID(bank) REGISTER(FILTER_BASE + 0x240 + 8 * (FIRST_BANK + (bank)))
#define CAN_FILTER_MASK(bank) REGISTER(FILTER_BASE + 0x244 + 8 * (FIRST_BANK + (bank)))

#endif

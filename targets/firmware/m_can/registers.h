/* The registers and the message RAM of ST's FDCAN, at the addresses that the chip gives. */
#ifndef M_CAN_REGISTERS_H
#define M_CAN_REGISTERS_H

#include "m_can_port.h"

#define FDCAN_DBTP REGISTER(CAN_BASE + 0x0C)
#define FDCAN_TEST REGISTER(CAN_BASE + 0x10)
#define FDCAN_CCCR REGISTER(CAN_BASE + 0x18)
#define FDCAN_NBTP REGISTER(CAN_BASE + 0x1C)
#define FDCAN_PSR REGISTER(CAN_BASE + 0x44)
#define FDCAN_TDCR REGISTER(CAN_BASE + 0x48)
#define FDCAN_IR REGISTER(CAN_BASE + 0x50)
#define FDCAN_IE REGISTER(CAN_BASE + 0x54)
#define FDCAN_ILE REGISTER(CAN_BASE + 0x5C)
#define FDCAN_RXGFC REGISTER(CAN_BASE + 0x80)
#define FDCAN_RXF0S REGISTER(CAN_BASE + 0x90)
#define FDCAN_RXF0A REGISTER(CAN_BASE + 0x94)
#define FDCAN_TXBC REGISTER(CAN_BASE + 0xC0)
#define FDCAN_TXFQS REGISTER(CAN_BASE + 0xC4)
#define FDCAN_TXBRP REGISTER(CAN_BASE + 0xC8)
#define FDCAN_TXBAR REGISTER(CAN_BASE + 0xCC)
#define FDCAN_TXBTIE REGISTER(CAN_BASE + 0xDC)
#define FDCAN_TXBCIE REGISTER(CAN_BASE + 0xE0)

#define STANDARD_FILTER REGISTER(MESSAGE_RAM + 0x000)
#define EXTENDED_FILTER(word) REGISTER(MESSAGE_RAM + 0x070 + 4 * (word))
#define RX_ELEMENT(n, word) REGISTER(MESSAGE_RAM + 0x0B0 + 72 * (n) + 4 * (word))
#define TX_ELEMENT(n, word) REGISTER(MESSAGE_RAM + 0x278 + 72 * (n) + 4 * (word))

#define CCCR_INIT BIT(0)
#define CCCR_CCE BIT(1)
#define CCCR_MON BIT(5)
#define CCCR_DAR BIT(6)
#define CCCR_TEST BIT(7)
#define CCCR_FDOE BIT(8)
#define CCCR_BRSE BIT(9)
#define CCCR_NISO BIT(15)
#define DBTP_TDC BIT(23)
#define TEST_LBCK BIT(4)

#define PSR_LEC UINT32_C(7)
#define PSR_EP BIT(5)
#define PSR_IN_FRAME BIT(4) /* the upper bit of ACT */

#define IR_RF0N BIT(0)
#define IR_RF0L BIT(2)
#define IR_TC BIT(7)
#define IR_TCF BIT(8)
#define IR_BO BIT(19)

#define IR_PED BIT(22)
#define RXGFC_ONE_FILTER_EACH (BIT(24) | BIT(16))
#define RXGFC_REJECT_OTHERS (BIT(5) | BIT(3))
#define RXF0S_FILL UINT32_C(0xF)
#define TXBC_TFQM BIT(24)
#define TXFQS_TFQF BIT(21)

#define FILTER_CLASSIC BIT(31)
#define STANDARD_TO_FIFO_0 BIT(27)
#define EXTENDED_TO_FIFO_0 BIT(29)

#define ELEMENT_FDF BIT(21) /* these two are in the second word */
#define ELEMENT_BRS BIT(20)
#define ELEMENT_ESI BIT(31)
#define ELEMENT_XTD BIT(30)
#define ELEMENT_RTR BIT(29)
#define ELEMENT_ID UINT32_C(0x1FFFFFFF)

enum {
    TX_BUFFERS = 3,
    STANDARD_ID_SHIFT = 18
};

#endif

/* Linux's definitions for CAN frames and error frames, with what older headers lack. */
#ifndef CANRIG_CAN_LINUX_CAN_H
#define CANRIG_CAN_LINUX_CAN_H

#include <linux/can.h>
#include <linux/can/error.h>
#include <net/if_arp.h>

/* Bytes 6 and 7 hold the error counters. From Linux 6.0. */
#ifndef CAN_ERR_CNT
#define CAN_ERR_CNT 0x00000200U
#endif

/* The hardware type of a CAN interface, which glibc 2.31 does not name. */
#ifndef ARPHRD_CAN
#define ARPHRD_CAN 280
#endif

#endif

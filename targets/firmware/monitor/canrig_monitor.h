/*
 * The canrig monitor: lets canrig read and write registers over a UART, where no debug probe can.
 *
 * It is C89, and uses no library, heap or timer. Call both functions from one context: the UART's interrupt,
 * or the main loop. Neither blocks. An octet is the low 8 bits of an int, whatever the size of a char.
 * docs/agent.md gives the protocol and the macros that adapt it to a compiler.
 */
#ifndef CANRIG_MONITOR_H
#define CANRIG_MONITOR_H

/* Hand over each octet that the UART receives. The last one of a request makes the access. */
void canrig_monitor_take(unsigned int octet);

/* Call when the UART has room. Returns the octet to send, or -1 if there is none. */
int canrig_monitor_next(void);

#endif

/* The main loop of the nodes that speak a protocol. They echo nothing, and count nothing for a test to read.
 */
#include "node.h"

int main(void)
{
    system_start();
    can_start();
    for (;;) {
        system_feed_watchdog();
        can_supervise();
        node_poll();
        inbox_serve();
        system_sleep();
    }
}

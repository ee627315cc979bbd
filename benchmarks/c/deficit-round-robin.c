// A queue's deficit stays below a quantum and a packet. The bug keeps the deficit of an empty queue.
#include "nondet.h"

enum { QUANTUM = 500, MTU = 1500 };

static int next_packet(void) {
    int size = any_u16();
    return size <= MTU ? size : 0;
}

int main(void) {
    int deficit = 0, head = 0;
    while (any_bool()) {
        if (head == 0) head = next_packet();
        deficit += QUANTUM;
        assert(deficit < QUANTUM + MTU);
        while (head != 0 && head <= deficit) {
            deficit -= head;
            head = next_packet();
        }
        if (RIGHT_OR_WRONG(head == 0, false)) deficit = 0;
    }
}

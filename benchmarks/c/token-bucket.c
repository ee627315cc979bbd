// A token bucket grants no more than its burst and its rate allow. The bug grants a request that it cannot pay for.
#include "nondet.h"

enum { BURST = 100, RATE = 5 };

int main(void) {
    int tokens = BURST;
    int64_t granted = 0;
    for (int tick = 0; tick < 1000000; tick++) {
        tokens = tokens + RATE > BURST ? BURST : tokens + RATE;
        int cost = any_u8();
        if (RIGHT_OR_WRONG(cost <= tokens, tokens > 0)) {
            tokens -= cost;
            granted += cost;
        }
        assert(granted <= BURST + (int64_t)RATE * tick);
    }
}

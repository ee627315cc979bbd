// A limiter admits at most 50 requests in each window, on a clock that wraps. The bug admits one more.
#include "nondet.h"

enum { LIMIT = 50, WINDOW = 1000 };

int main(void) {
    uint32_t now = any_u32(), start = now, in_window = 0;
    uint64_t windows = 1, admitted = 0;
    for (uint32_t requests = any_u32(); requests > 0; requests--) {
        now += any_u16();
        if (now - start >= WINDOW) {
            start = now;
            in_window = 0;
            windows++;
        }
        if (in_window RIGHT_OR_WRONG(<, <=) LIMIT) {
            in_window++;
            admitted++;
        }
    }
    assert(admitted <= LIMIT * windows);
}

// TCP's smoothed round-trip time, scaled by eight, stays within the range of its samples. The bug decays by a sixteenth.
#include "nondet.h"

int main(void) {
    int scaled = any_u16() << 3;
    while (any_bool()) {
        int sample = any_u16();
        scaled += sample - (scaled >> RIGHT_OR_WRONG(3, 4));
        assert(scaled >> 3 <= UINT16_MAX);
    }
}

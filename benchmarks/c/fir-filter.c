// A filter of 64 taps in Q7 over 16-bit samples fits its accumulator. The bug has taps in Q15.
#include "nondet.h"

static int32_t convolve(int taps) {
    int32_t accumulator = 0;
    for (int i = 0; i < taps; i++) {
        RIGHT_OR_WRONG(int8_t, int16_t) weight = any_i16();
        accumulator += weight * any_i16();
    }
    return accumulator >> 7;
}

int main(void) {
    int taps = any_u8();
    if (taps <= 64) convolve(taps);
}

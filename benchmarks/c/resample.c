// A resampler in 16.16 fixed point reads inside its 441 input frames. The bug rounds the step up and writes one frame more.
#include "nondet.h"

enum { INPUT = 441, OUTPUT = 480 };
static int16_t input[INPUT], output[OUTPUT + 1];

int main(void) {
    uint32_t step = ((uint32_t)INPUT << 16) / OUTPUT + RIGHT_OR_WRONG(0, 1), position = 0;
    for (int i = 0; i < OUTPUT + RIGHT_OR_WRONG(0, 1); i++) {
        output[i] = input[position >> 16];
        position += step;
    }
}

// A 64-bit number takes at most ten bytes as a varint. The bug reserves nine.
#include "nondet.h"

static size_t encode(uint64_t value, uint8_t *out) {
    size_t length = 0;
    while (value >= 0x80) {
        out[length++] = (uint8_t)value | 0x80;
        value >>= 7;
    }
    out[length++] = (uint8_t)value;
    return length;
}

int main(void) {
    uint8_t buffer[RIGHT_OR_WRONG(10, 9)];
    encode(any_u64(), buffer);
}

// An LZ4 length grows by a byte at a time, and a block of 64 KiB keeps it below 2^24. The bug keeps it in 16 bits.
#include "nondet.h"

static int literal_length(int available) {
    RIGHT_OR_WRONG(int, uint16_t) length = 15;
    uint8_t byte;
    do {
        if (available-- <= 0) return -1;
        byte = any_u8();
        length += byte;
    } while (byte == 255);
    return length;
}

int main(void) {
    int length = literal_length(any_u16());
    assert(length == -1 || (length >= 15 && length < 1 << 24));
}

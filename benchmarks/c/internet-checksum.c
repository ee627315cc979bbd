// The words of an IP packet add up without a carry out of 32 bits, and two folds leave 16. The bug folds once.
#include "nondet.h"

static uint32_t checksum(uint16_t length) {
    uint32_t sum = 0;
    for (int left = length; left > 1; left -= 2) {
        uint16_t word = any_u16();
        assert(sum + word >= sum);
        sum += word;
    }
    sum = (sum >> 16) + (sum & 0xffff);
    return RIGHT_OR_WRONG(sum + (sum >> 16) - (sum & 0x10000), sum);
}

int main(void) { assert(checksum(any_u16()) <= 0xffff); }

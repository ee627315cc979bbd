// A LEB128 decoder never shifts by 64 or more. The bug accepts an eleventh byte.
#include "nondet.h"

static int decode(uint64_t *result) {
    uint64_t value = 0;
    int length = 0;
    for (unsigned shift = 0; shift <= RIGHT_OR_WRONG(63, 70); shift += 7) {
        uint8_t byte = any_u8();
        length++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (!(byte & 0x80)) {
            *result = value;
            return length;
        }
    }
    return -1;
}

int main(void) {
    uint64_t value;
    assert(decode(&value) <= 10);
}

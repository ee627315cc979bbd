// A walk over type-length-value records stays inside the packet. The bug forgets the header in the test of the length.
#include "nondet.h"

static int count_records(uint32_t size) {
    uint32_t offset = 0;
    int records = 0;
    while (size - offset >= 2) {
        uint8_t length = any_u8();
        if (length > size - offset - RIGHT_OR_WRONG(2, 0)) return -1;
        offset += 2 + length;
        assert(offset <= size);
        records++;
    }
    return records;
}

int main(void) {
    uint16_t size = any_u16();
    assert(count_records(size) <= size / 2);
}

// Base64 writes four characters for every three bytes, rounded up. The bug rounds down.
#include "nondet.h"

static void encode(uint32_t length, uint32_t capacity) {
    uint32_t written = 0;
    for (uint32_t read = 0; read < length; read += 3) {
        assert(written + 4 <= capacity);
        written += 4;
    }
}

int main(void) {
    uint32_t length = any_u32();
    if (length <= 1 << 20) encode(length, (length + RIGHT_OR_WRONG(2, 0)) / 3 * 4);
}

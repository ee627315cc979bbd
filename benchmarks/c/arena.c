// A bump allocator returns aligned blocks inside its arena. The bug lets the end of a block wrap around.
#include "nondet.h"

enum { CAPACITY = 1 << 20 };
static uint32_t top;

static int64_t allocate(uint32_t size) {
    uint32_t start = (top + 15) & ~15u;
    if (RIGHT_OR_WRONG(size > CAPACITY - start, start + size > CAPACITY)) return -1;
    top = start + size;
    return start;
}

int main(void) {
    while (any_bool()) {
        uint32_t size = any_u32();
        int64_t block = allocate(size);
        if (block >= 0) assert(block % 16 == 0 && block + size <= CAPACITY);
    }
}

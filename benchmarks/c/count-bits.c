// A bitmap has at most 32 set bits in each word. The bug counts one too many.
#include "nondet.h"

static int population(uint32_t word) {
    int count = 0;
    for (; word != 0; word >>= 1) count += word & 1;
    return count + RIGHT_OR_WRONG(0, 1);
}

int main(void) {
    int words = any_u16(), total = 0;
    for (int i = 0; i < words; i++) total += population(any_u32());
    assert(total <= 32 * words);
}

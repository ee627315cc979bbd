// A saturating total is never below a term and never above the exact total. The bug tests for overflow after a narrowing.
#include "nondet.h"

static uint16_t add_saturating(uint16_t a, uint16_t b) {
    RIGHT_OR_WRONG(uint32_t, uint16_t) sum = (uint32_t)a + b;
    return sum > UINT16_MAX ? UINT16_MAX : (uint16_t)sum;
}

int main(void) {
    uint16_t total = 0;
    uint64_t exact = 0;
    for (uint32_t left = any_u32(); left > 0; left--) {
        uint16_t term = any_u16();
        total = add_saturating(total, term);
        exact += term;
        assert(total >= term && total <= exact);
    }
}

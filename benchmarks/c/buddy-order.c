// The order of a buddy block indexes eleven free lists. The bug checks the size against twice the largest block.
#include "nondet.h"

enum { PAGE = 4096, ORDERS = 11 };
static unsigned free_blocks[ORDERS];

static int order_of(size_t size) {
    int order = 0;
    for (size_t block = PAGE; block < size; block *= 2) order++;
    return order;
}

int main(void) {
    size_t size = any_u64();
    if (size > (size_t)PAGE << (ORDERS - RIGHT_OR_WRONG(1, 0))) return 0;
    free_blocks[order_of(size)]++;
}

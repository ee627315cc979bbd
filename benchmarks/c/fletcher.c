// Fletcher's sums may go unreduced for 21 bytes in an int. The bug reduces the second sum by 257.
#include "nondet.h"

static int fletcher(int length) {
    int low = 0, high = 0;
    while (length > 0) {
        int block = length < 21 ? length : 21;
        length -= block;
        do {
            low += any_u8();
            high += low;
        } while (--block);
        low %= 255;
        high %= RIGHT_OR_WRONG(255, 257);
    }
    return high << 8 | low;
}

int main(void) { assert(fletcher(any_i32()) <= 0xffff); }

// Seven hexadecimal digits of an HTTP chunk size fit in an int. The bug allows eight.
#include "nondet.h"

static int chunk_size(void) {
    int size = 0, digits = 0;
    for (;;) {
        uint8_t c = any_u8();
        int digit;
        if (c >= '0' && c <= '9') digit = c - '0';
        else if (c >= 'a' && c <= 'f') digit = c - 'a' + 10;
        else return digits ? size : -1;
        if (++digits > RIGHT_OR_WRONG(7, 8)) return -1;
        size = size * 16 + digit;
    }
}

int main(void) { assert(chunk_size() >= -1); }

// Parsing a decimal number refuses what does not fit in an int. The bug forgets the last digit.
#include "nondet.h"

static int parse(void) {
    int value = 0;
    for (uint8_t c = any_u8(); c >= '0' && c <= '9'; c = any_u8()) {
        int digit = c - '0';
        if (value > RIGHT_OR_WRONG((INT32_MAX - digit) / 10, INT32_MAX / 10)) return -1;
        value = value * 10 + digit;
    }
    return value;
}

int main(void) { assert(parse() >= -1); }

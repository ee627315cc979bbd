// Luhn's sum over a card number of at most 19 digits fits in a byte. The bug takes hexadecimal digits.
#include "nondet.h"

static bool is_valid(int digits) {
    int sum = 0;
    for (int i = 0; i < digits; i++) {
        int digit = any_u8() % RIGHT_OR_WRONG(10, 16);
        if (i & 1) {
            digit *= 2;
            if (digit > 9) digit -= 9;
        }
        sum += digit;
    }
    assert(sum <= UINT8_MAX);
    return sum % 10 == 0;
}

int main(void) {
    int digits = any_u8();
    if (digits <= 19) is_valid(digits);
}

// Escaping for JSON writes at most six characters for a byte. The bug reserves two.
#include "nondet.h"

static size_t escaped_length(size_t length) {
    size_t written = 0;
    for (size_t i = 0; i < length; i++) {
        uint8_t c = any_u8();
        if (c == '"' || c == '\\') written += 2;
        else if (c < 0x20) written += 6;
        else written += 1;
    }
    return written;
}

int main(void) {
    size_t length = any_u16();
    assert(escaped_length(length) <= RIGHT_OR_WRONG(6, 2) * length);
}

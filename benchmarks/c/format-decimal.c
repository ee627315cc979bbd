// An unsigned number is written backwards into eleven characters. The bug leaves no room for the terminator.
#include "nondet.h"

static char *format(uint32_t value, char *end) {
    *--end = 0;
    do {
        *--end = (char)('0' + value % 10);
        value /= 10;
    } while (value);
    return end;
}

int main(void) {
    char text[RIGHT_OR_WRONG(11, 10)];
    format(any_u32(), text + sizeof text);
}

// The labels of a DNS name and their dots fit in 256 characters. The bug does not count the dot.
#include "nondet.h"

static int read_name(char *name) {
    int used = 0;
    for (uint8_t length = any_u8(); length != 0; length = any_u8()) {
        if (length > 63 || used + length + RIGHT_OR_WRONG(1, 0) > 255) return -1;
        for (int i = 0; i < length; i++) name[used++] = (char)any_u8();
        name[used++] = '.';
    }
    name[used] = 0;
    return used;
}

int main(void) {
    char name[256];
    read_name(name);
}

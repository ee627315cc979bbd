#include <stdint.h>
#include <stdlib.h>

// Returns the bytes as a string of hex digits, or NULL.
char *encode(const uint8_t *in, int length) {
    char *out = malloc(2 * length + 1);
    if (!out) return NULL;
    int written = 0;
    for (int read = 0; read < length; read++) {
        out[written++] = "0123456789abcdef"[in[read] >> 4];
        out[written++] = "0123456789abcdef"[in[read] & 15];
    }
    out[written] = 0;
    return out;
}

int __VERIFIER_nondet_int(void);

int main(void) {
    static uint8_t packet[1500];
    int length = __VERIFIER_nondet_int();
    if (1 <= length && length <= 1500) free(encode(packet, length));
}

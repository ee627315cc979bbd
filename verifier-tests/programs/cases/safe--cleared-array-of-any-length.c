// A `memset` of a whole array needs no loop, so no invariant over its cells is needed.
#include <assert.h>
#include <string.h>
unsigned short __VERIFIER_nondet_ushort(void);

int main(void) {
    int length = __VERIFIER_nondet_ushort() + 1, at = __VERIFIER_nondet_ushort();
    int counts[length];
    char seen[length];
    memset(counts, 0, sizeof counts);
    memset(seen, 1, sizeof seen);
    if (at < length) assert(counts[at] == 0 && seen[at] == 1);
}

// A forward copy within one buffer is right if the target does not lie ahead of the source.
#include <assert.h>
#include <stdint.h>

int __VERIFIER_nondet_int(void);
unsigned __VERIFIER_nondet_uint(void);
void __VERIFIER_assume(int);

#define N 1000
int main(void) {
    uint8_t m[N], old[N];
    unsigned d = __VERIFIER_nondet_uint(), s = __VERIFIER_nondet_uint(), n = __VERIFIER_nondet_uint();
    __VERIFIER_assume(d <= s && s <= N && n <= N - s);
    for (unsigned i = 0; i < N; i++) old[i] = m[i] = __VERIFIER_nondet_int();
    for (unsigned i = 0; i < n; i++) m[d + i] = m[s + i];
    for (unsigned k = 0; k < n; k++) assert(m[d + k] == old[s + k]);
}

// Two indices that meet in the middle reverse an array.
#include <assert.h>

int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int);

#define N 500
int main(void) {
    int a[N], old[N], n = __VERIFIER_nondet_int();
    __VERIFIER_assume(n >= 0 && n <= N);
    for (int i = 0; i < n; i++) old[i] = a[i] = __VERIFIER_nondet_int();
    for (int i = 0, j = n - 1; i < j; i++, j--) { int t = a[i]; a[i] = a[j]; a[j] = t; }
    for (int k = 0; k < n; k++) assert(a[k] == old[n - 1 - k]);
}

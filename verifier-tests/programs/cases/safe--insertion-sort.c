// Insertion sort leaves each cell at most the next.
#include <assert.h>

int __VERIFIER_nondet_int(void);

#define N 200
static void sort(int *a, int n) {
    for (int i = 1; i < n; i++) {
        int key = a[i], j = i - 1;
        while (j >= 0 && a[j] > key) { a[j + 1] = a[j]; j--; }
        a[j + 1] = key;
    }
}
int main(void) {
    int a[N];
    for (int i = 0; i < N; i++) a[i] = __VERIFIER_nondet_int();
    sort(a, N);
    for (int k = 1; k < N; k++) assert(a[k - 1] <= a[k]);
}

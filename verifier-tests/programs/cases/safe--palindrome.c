// Comparing one half with the other shows that every character equals its mirror image.
#include <assert.h>
#include <stddef.h>

unsigned __VERIFIER_nondet_uint(void);
void __VERIFIER_assume(int);

#define N 256
static int is_palindrome(const char *s, size_t n) {
    for (size_t i = 0; i < n / 2; i++) if (s[i] != s[n - 1 - i]) return 0;
    return 1;
}
int main(void) {
    char s[N]; size_t n = __VERIFIER_nondet_uint(), k = __VERIFIER_nondet_uint();
    __VERIFIER_assume(n <= N && k < n);
    if (is_palindrome(s, n)) assert(s[k] == s[n - 1 - k]);
}

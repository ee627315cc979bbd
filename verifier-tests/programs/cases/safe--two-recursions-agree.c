// A rewritten function makes its calls in another order, and still computes the same.
#include <assert.h>

unsigned __VERIFIER_nondet_uint(void);

static unsigned before(unsigned n) {
  if (n <= 1) return 1;
  return before(n - 1) + 2 * before(n - 2);
}

static unsigned after(unsigned n) {
  if (n < 2) return 1;
  unsigned older = after(n - 2), newer = after(n - 1);
  return older + older + newer;
}

int main(void) {
  unsigned n = __VERIFIER_nondet_uint();
  assert(before(n) == after(n));
}

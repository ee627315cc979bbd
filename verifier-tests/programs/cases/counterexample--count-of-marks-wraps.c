// Each new identifier is counted once. The count no longer fits in 16 bits after 65536 different inputs.
#include <assert.h>

int __VERIFIER_nondet_int(void);

static char seen[100000];

int main(void) {
  int count = 0;
  while (__VERIFIER_nondet_int()) {
    int id = __VERIFIER_nondet_int();
    if (id < 0 || id >= 100000 || seen[id]) continue;
    seen[id] = 1;
    count++;
  }
  assert(count < 65536);
}

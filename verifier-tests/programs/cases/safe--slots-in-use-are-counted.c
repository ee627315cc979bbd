// A counter follows a table of flags, so it is positive while a slot is in use.
#include <assert.h>
#include <stdbool.h>
extern unsigned __VERIFIER_nondet_uint(void);
#define SLOTS 1000
static bool used[SLOTS];
static int in_use;
int main(void) {
  while (__VERIFIER_nondet_uint()) {
    unsigned slot = __VERIFIER_nondet_uint();
    if (slot >= SLOTS) continue;
    if (used[slot]) { assert(in_use > 0); used[slot] = false; in_use--; }
    else if (in_use < 500) { used[slot] = true; in_use++; }
  }
}

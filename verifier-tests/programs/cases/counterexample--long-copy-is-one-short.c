// The copy lacks its last element, which the comparison reaches after three loops of a million rounds.
#include <assert.h>
#include <string.h>

#define N 1000000

static int source[N], target[N];

int main(void) {
  for (int i = 0; i < N; i++) source[i] = i + 1;
  memcpy(target, source, sizeof source - sizeof(int));
  for (int i = 0; i < N; i++) assert(source[i] == target[i]);
}

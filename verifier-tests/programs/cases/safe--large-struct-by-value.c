// The callee gets a copy of all 1,088 bytes, and changes only that copy.
#include <assert.h>
long long __VERIFIER_nondet_longlong(void);

struct table { struct { long long key, cells[3]; } rows[34]; };
static struct table table;

static long long take_last(struct table copy) {
    copy.rows[0].key = 1;
    return copy.rows[33].cells[2];
}

int main(void) {
    long long last = table.rows[33].cells[2] = __VERIFIER_nondet_longlong();
    assert(take_last(table) == last && table.rows[0].key == 0);
}

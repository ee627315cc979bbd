// Scaling a size by 1024 ends at exbibytes. The bug's table of units ends before them.
#include "nondet.h"

static const char units[] = {'B', 'K', 'M', 'G', 'T', 'P', RIGHT_OR_WRONG('E', )};

static char unit_of(uint64_t size) {
    int unit = 0;
    while (size >= 1024) {
        size /= 1024;
        unit++;
    }
    return units[unit];
}

int main(void) { unit_of(any_u64()); }

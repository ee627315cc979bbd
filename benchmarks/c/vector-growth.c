// A vector that grows by half always has room for the next element. The bug starts at a capacity that cannot grow.
#include "nondet.h"

int main(void) {
    uint32_t length = 0, capacity = RIGHT_OR_WRONG(2, 1);
    while (any_bool()) {
        if (length == capacity) {
            if (capacity > UINT32_MAX / 2) return 0;
            capacity += capacity / 2;
        }
        assert(length < capacity);
        length++;
    }
}

// A slab's bytes in use follow its count of objects. The bug frees from an empty slab.
#include "nondet.h"

enum { OBJECT = 48, OBJECTS = 85 };
struct slab {
    int free_objects;
    size_t bytes_used;
};

static void take(struct slab *slab) {
    if (slab->free_objects == 0) return;
    slab->free_objects--;
    slab->bytes_used += OBJECT;
}

static void give_back(struct slab *slab) {
    if (slab->free_objects RIGHT_OR_WRONG(>=, >) OBJECTS) return;
    slab->free_objects++;
    slab->bytes_used -= OBJECT;
}

int main(void) {
    struct slab slab = {OBJECTS, 0};
    while (any_bool()) {
        if (any_bool()) take(&slab);
        else give_back(&slab);
        assert(slab.bytes_used <= 4096);
    }
}

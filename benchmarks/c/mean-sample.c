// The mean of up to 4096 signed samples is a sample. The bug divides by one too few.
#include "nondet.h"

static int mean(int count) {
    int32_t sum = 0;
    for (int i = 0; i < count; i++) sum += any_i16();
    return sum / RIGHT_OR_WRONG(count, (count > 1 ? count - 1 : 1));
}

int main(void) {
    int count = any_i32();
    if (count < 1 || count > 4096) return 0;
    int result = mean(count);
    assert(result >= INT16_MIN && result <= INT16_MAX);
}

// Eight retries with doubling delays and jitter wait less than a minute. The bug has no ceiling on the delay.
#include "nondet.h"

static int total_wait(void) {
    int delay = 250, waited = 0;
    for (int attempt = 0; attempt < 8 && any_bool(); attempt++) {
        waited += delay + any_u8();
        delay *= 2;
        if (RIGHT_OR_WRONG(delay > 5000, false)) delay = 5000;
    }
    return waited;
}

int main(void) { assert(total_wait() < 60000); }

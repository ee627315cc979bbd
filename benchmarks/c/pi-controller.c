// A controller clamps its integral, so its output never overflows. The bug clamps only from above.
#include "nondet.h"

enum { WINDUP = 100000, PROPORTIONAL = 300, INTEGRAL = 2000 };

static int clamp(int value, int low, int high) { return value < low ? low : value > high ? high : value; }

int main(void) {
    int integral = 0;
    while (any_bool()) {
        int error = any_i16() - any_i16();
        integral = clamp(integral + error, RIGHT_OR_WRONG(-WINDUP, INT32_MIN), WINDUP);
        int duty = clamp((PROPORTIONAL * error + INTEGRAL * integral) / 4096, 0, 255);
        assert(duty >= 0 && duty <= 255);
    }
}

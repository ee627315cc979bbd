// A scatter list of up to 1024 segments needs at most 17 pages for each. The bug forgets that a segment may start inside a page.
#include "nondet.h"

static int pages_needed(int segments) {
    int pages = 0;
    for (int i = 0; i < segments; i++) {
        int offset = any_u16() & 4095, length = any_u16();
        pages += (offset + length + 4095) >> 12;
    }
    return pages;
}

int main(void) {
    int segments = any_i32();
    if (segments < 0 || segments > 1024) return 0;
    assert(pages_needed(segments) <= segments * RIGHT_OR_WRONG(17, 16));
}

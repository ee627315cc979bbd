int input(void); // clang 14 made typed.ll of this file, and clang 23 made opaque.ll.
void reach_error(void), *malloc(unsigned long), free(void *);
struct entry { char tag : 3; short cells[20]; int *total; };
static int total = 1;
static struct entry first = {1, {[2] = 7}, &total};
static int depth(unsigned char n) { return n ? depth(n - 1) + 1 : 0; }
int main(void) {
    int (*count)(unsigned char) = depth, x = input() & 3;
    struct entry *copy = malloc(sizeof *copy);
    if (!copy) return 0;
    *copy = first;
    char sized[x + 1];
    for (char *at = sized; at - sized <= x; at++) *at = 1;
    switch (x) {
    case 2: *copy->total += copy->cells[x] + count(sized[x]);
    }
    free(copy);
    if (total == 9) reach_error();
}

// `link` and `slot` point to cells at different offsets, with smaller cells between them.
#include <assert.h>
int __VERIFIER_nondet_int(void);

struct node { char tag; int load; struct node *next; };
struct pair { short tag; int *cell; };
struct holder { char bytes[3]; struct pair inner; };

int main(void) {
    struct node last = {1, 7, 0}, first = {2, 8, 0}, *head = 0;
    int is_deep = __VERIFIER_nondet_int();
    struct node **link = is_deep ? &first.next : &head;
    *link = &last;
    assert((*link)->load == 7 && first.load == 8 && (is_deep ? first.next : head) == &last);

    struct pair plain = {0}, given = {3, &last.load};
    struct holder nested = {0};
    struct pair *slot = is_deep ? &nested.inner : &plain;
    *slot = given;
    struct pair copy = *slot;
    assert(*copy.cell == 7 && copy.tag == 3 && nested.bytes[2] == 0);
}

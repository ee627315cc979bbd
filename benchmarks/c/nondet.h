// The inputs of the programs in this folder. Each program is safe as it stands, and has one bug under -DBUG.
#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

bool __VERIFIER_nondet_bool(void);
unsigned char __VERIFIER_nondet_uchar(void);
short __VERIFIER_nondet_short(void);
unsigned short __VERIFIER_nondet_ushort(void);
int __VERIFIER_nondet_int(void);
unsigned __VERIFIER_nondet_uint(void);
unsigned long long __VERIFIER_nondet_ulonglong(void);

#define any_bool __VERIFIER_nondet_bool
#define any_u8 __VERIFIER_nondet_uchar
#define any_i16 __VERIFIER_nondet_short
#define any_u16 __VERIFIER_nondet_ushort
#define any_i32 __VERIFIER_nondet_int
#define any_u32 __VERIFIER_nondet_uint
#define any_u64 __VERIFIER_nondet_ulonglong

// Stands for `right`, and under -DBUG for `wrong`.
#ifdef BUG
#define RIGHT_OR_WRONG(right, wrong) wrong
#else
#define RIGHT_OR_WRONG(right, wrong) right
#endif

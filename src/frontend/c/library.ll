; Models of the functions of the C library that walk through memory or compute with integers.
;
; `iN` stands for `size_t`. A program's own definition of a function takes the place of its model.

declare ptr @malloc(iN)
declare void @free(ptr)
declare ptr @memcpy(ptr, ptr, iN)
; The size of an allocation that may be freed, or 0 for the null pointer.
declare iN @kbii.allocated_size(ptr)
; Any positive number, since the standard fixes only the sign of the result of a comparison.
declare i32 @kbii.magnitude()
; The size of the pieces in which to move so many bytes of a block. It is 1 unless the block has pointers.
declare iN @kbii.copy_unit(ptr, iN)
; Copies one element from the second array to the first, given the size of the elements and the index.
declare void @kbii.copy_element(ptr, ptr, iN, iN)
declare void @llvm.ubsantrap(i8)
declare i16 @llvm.bswap.i16(i16)
declare i32 @llvm.bswap.i32(i32)

; These three return their target, since a call of `memset`, `memcpy` or `memmove` goes on from them.
define ptr @kbii.fill(ptr %target, i8 %byte, iN %length) {
entry:
  br label %test
test:
  %done = phi iN [ 0, %entry ], [ %next, %step ]
  %more = icmp ult iN %done, %length
  br i1 %more, label %step, label %end
step:
  %to = getelementptr i8, ptr %target, iN %done
  store i8 %byte, ptr %to
  %next = add iN %done, 1
  br label %test
end:
  ret ptr %target
}

define ptr @kbii.copy(ptr %target, ptr %source, iN %length) {
entry:
  br label %test
test:
  %done = phi iN [ 0, %entry ], [ %next, %step ]
  %more = icmp ult iN %done, %length
  br i1 %more, label %step, label %end
step:
  %from = getelementptr i8, ptr %source, iN %done
  %to = getelementptr i8, ptr %target, iN %done
  %byte = load i8, ptr %from
  store i8 %byte, ptr %to
  %next = add iN %done, 1
  br label %test
end:
  ret ptr %target
}

define ptr @kbii.move(ptr %target, ptr %source, iN %length) {
entry:
  %is_downwards = icmp ule ptr %target, %source
  br i1 %is_downwards, label %forwards, label %test
forwards:
  %copied = call ptr @kbii.copy(ptr %target, ptr %source, iN %length)
  ret ptr %target
test:
  %left = phi iN [ %length, %entry ], [ %last, %step ]
  %more = icmp ne iN %left, 0
  br i1 %more, label %step, label %end
step:
  %last = sub iN %left, 1
  %from = getelementptr i8, ptr %source, iN %last
  %to = getelementptr i8, ptr %target, iN %last
  %byte = load i8, ptr %from
  store i8 %byte, ptr %to
  br label %test
end:
  ret ptr %target
}

; Compares up to `limit` bytes, and for strings only up to a terminator.
define i32 @kbii.compare(ptr %left, ptr %right, iN %limit, i1 %is_string) {
entry:
  br label %test
test:
  %done = phi iN [ 0, %entry ], [ %next, %same ]
  %more = icmp ult iN %done, %limit
  br i1 %more, label %step, label %equal
step:
  %at_left = getelementptr i8, ptr %left, iN %done
  %at_right = getelementptr i8, ptr %right, iN %done
  %a = load i8, ptr %at_left
  %b = load i8, ptr %at_right
  %differ = icmp ne i8 %a, %b
  br i1 %differ, label %different, label %same
same:
  %next = add iN %done, 1
  %is_zero = icmp eq i8 %a, 0
  %ends = and i1 %is_string, %is_zero
  br i1 %ends, label %equal, label %test
different:
  %positive = call i32 @kbii.magnitude()
  %negative = sub i32 0, %positive
  %is_less = icmp ult i8 %a, %b
  %result = select i1 %is_less, i32 %negative, i32 %positive
  ret i32 %result
equal:
  ret i32 0
}

; Both ranges must be valid to their ends, wherever they first differ.
define i32 @memcmp(ptr %left, ptr %right, iN %length) {
entry:
  %is_empty = icmp eq iN %length, 0
  br i1 %is_empty, label %compare, label %touch
touch:
  %last = sub iN %length, 1
  %left_end = getelementptr i8, ptr %left, iN %last
  %right_end = getelementptr i8, ptr %right, iN %last
  %a = load i8, ptr %left_end
  %b = load i8, ptr %right_end
  br label %compare
compare:
  %result = call i32 @kbii.compare(ptr %left, ptr %right, iN %length, i1 false)
  ret i32 %result
}

define i32 @strncmp(ptr %left, ptr %right, iN %limit) {
  %result = call i32 @kbii.compare(ptr %left, ptr %right, iN %limit, i1 true)
  ret i32 %result
}

define i32 @strcmp(ptr %left, ptr %right) {
  %result = call i32 @kbii.compare(ptr %left, ptr %right, iN -1, i1 true)
  ret i32 %result
}

; The position of the first byte that is `wanted` or `stop`, or else `limit`.
define iN @kbii.find(ptr %start, i8 %wanted, i8 %stop, iN %limit) {
entry:
  br label %test
test:
  %done = phi iN [ 0, %entry ], [ %next, %step ]
  %more = icmp ult iN %done, %limit
  br i1 %more, label %step, label %end
step:
  %at = getelementptr i8, ptr %start, iN %done
  %byte = load i8, ptr %at
  %next = add iN %done, 1
  %is_wanted = icmp eq i8 %byte, %wanted
  %is_stop = icmp eq i8 %byte, %stop
  %is_found = or i1 %is_wanted, %is_stop
  br i1 %is_found, label %end, label %test
end:
  ret iN %done
}

define iN @strnlen(ptr %string, iN %limit) {
  %length = call iN @kbii.find(ptr %string, i8 0, i8 0, iN %limit)
  ret iN %length
}

define iN @strlen(ptr %string) {
  %length = call iN @kbii.find(ptr %string, i8 0, i8 0, iN -1)
  ret iN %length
}

define ptr @memchr(ptr %start, i32 %character, iN %length) {
  %wanted = trunc i32 %character to i8
  %position = call iN @kbii.find(ptr %start, i8 %wanted, i8 %wanted, iN %length)
  %at = getelementptr i8, ptr %start, iN %position
  %is_found = icmp ult iN %position, %length
  %result = select i1 %is_found, ptr %at, ptr null
  ret ptr %result
}

define ptr @strchr(ptr %string, i32 %character) {
  %wanted = trunc i32 %character to i8
  %position = call iN @kbii.find(ptr %string, i8 %wanted, i8 0, iN -1)
  %at = getelementptr i8, ptr %string, iN %position
  %byte = load i8, ptr %at
  %is_found = icmp eq i8 %byte, %wanted
  %result = select i1 %is_found, ptr %at, ptr null
  ret ptr %result
}

; Copies `length` bytes of a string, and adds a terminator.
define void @kbii.copy_string(ptr %target, ptr %source, iN %length) {
  %copied = call ptr @memcpy(ptr %target, ptr %source, iN %length)
  %end = getelementptr i8, ptr %target, iN %length
  store i8 0, ptr %end
  ret void
}

define ptr @strcpy(ptr %target, ptr %source) {
  %length = call iN @kbii.find(ptr %source, i8 0, i8 0, iN -1)
  call void @kbii.copy_string(ptr %target, ptr %source, iN %length)
  ret ptr %target
}

define ptr @strncpy(ptr %target, ptr %source, iN %limit) {
  %length = call iN @kbii.find(ptr %source, i8 0, i8 0, iN %limit)
  %copied = call ptr @memcpy(ptr %target, ptr %source, iN %length)
  %end = getelementptr i8, ptr %target, iN %length
  %rest = sub iN %limit, %length
  %filled = call ptr @kbii.fill(ptr %end, i8 0, iN %rest)
  ret ptr %target
}

define void @kbii.append(ptr %target, ptr %source, iN %limit) {
  %start = call iN @kbii.find(ptr %target, i8 0, i8 0, iN -1)
  %length = call iN @kbii.find(ptr %source, i8 0, i8 0, iN %limit)
  %end = getelementptr i8, ptr %target, iN %start
  call void @kbii.copy_string(ptr %end, ptr %source, iN %length)
  ret void
}

define ptr @strcat(ptr %target, ptr %source) {
  call void @kbii.append(ptr %target, ptr %source, iN -1)
  ret ptr %target
}

define ptr @strncat(ptr %target, ptr %source, iN %limit) {
  call void @kbii.append(ptr %target, ptr %source, iN %limit)
  ret ptr %target
}

define ptr @strdup(ptr %source) {
entry:
  %length = call iN @kbii.find(ptr %source, i8 0, i8 0, iN -1)
  %size = add iN %length, 1
  %copy = call ptr @malloc(iN %size)
  %has_failed = icmp eq ptr %copy, null
  br i1 %has_failed, label %end, label %fill
fill:
  call void @kbii.copy_string(ptr %copy, ptr %source, iN %length)
  br label %end
end:
  ret ptr %copy
}

; The block always moves. A size of zero frees it, as in the GNU C library.
define ptr @realloc(ptr %old, iN %size) {
entry:
  %old_size = call iN @kbii.allocated_size(ptr %old)
  %is_empty = icmp eq iN %size, 0
  %has_old = icmp ne ptr %old, null
  %only_frees = and i1 %is_empty, %has_old
  br i1 %only_frees, label %release, label %allocate
release:
  call void @free(ptr %old)
  ret ptr null
allocate:
  %new = call ptr @malloc(iN %size)
  %has_failed = icmp eq ptr %new, null
  br i1 %has_failed, label %end, label %move
move:
  %shrinks = icmp ult iN %size, %old_size
  %length = select i1 %shrinks, iN %size, iN %old_size
  %unit = call iN @kbii.copy_unit(ptr %old, iN %length)
  %count = udiv iN %length, %unit
  %has_pointers = icmp ne iN %unit, 1
  br i1 %has_pointers, label %test, label %bytes
test:
  %done = phi iN [ 0, %move ], [ %next, %step ]
  %more = icmp ult iN %done, %count
  br i1 %more, label %step, label %moved
step:
  call void @kbii.copy_element(ptr %new, ptr %old, iN %unit, iN %done)
  %next = add iN %done, 1
  br label %test
bytes:
  %copied = call ptr @memcpy(ptr %new, ptr %old, iN %length)
  br label %moved
moved:
  call void @free(ptr %old)
  br label %end
end:
  ret ptr %new
}

declare i32 @llvm.abs.i32(i32, i1)
declare i64 @llvm.abs.i64(i64, i1)
declare iN @llvm.abs.long(iN, i1)

define i32 @abs(i32 %number) {
  %result = call i32 @llvm.abs.i32(i32 %number, i1 true)
  ret i32 %result
}

define iN @labs(iN %number) {
  %result = call iN @llvm.abs.long(iN %number, i1 true)
  ret iN %result
}

define i64 @llabs(i64 %number) {
  %result = call i64 @llvm.abs.i64(i64 %number, i1 true)
  ret i64 %result
}

define i16 @htons(i16 %number) {
  %result = call i16 @llvm.bswap.i16(i16 %number)
  ret i16 %result
}

define i16 @ntohs(i16 %number) {
  %result = call i16 @llvm.bswap.i16(i16 %number)
  ret i16 %result
}

define i32 @htonl(i32 %number) {
  %result = call i32 @llvm.bswap.i32(i32 %number)
  ret i32 %result
}

define i32 @ntohl(i32 %number) {
  %result = call i32 @llvm.bswap.i32(i32 %number)
  ret i32 %result
}

; The functions of <ctype.h> in the C locale. The GNU C library looks a character up in a table that
; runs from -128 to 255, so any other argument is an access out of bounds.
define i1 @kbii.is_between(i32 %character, i32 %first, i32 %last) {
entry:
  %index = add i32 %character, 128
  %is_listed = icmp ult i32 %index, 384
  br i1 %is_listed, label %test, label %outside
outside:
  call void @llvm.ubsantrap(i8 18)
  unreachable
test:
  %from_first = icmp sge i32 %character, %first
  %to_last = icmp sle i32 %character, %last
  %result = and i1 %from_first, %to_last
  ret i1 %result
}

; The standard says only that a test that holds does not give zero.
define i32 @kbii.truth(i1 %holds) {
  %positive = call i32 @kbii.magnitude()
  %result = select i1 %holds, i32 %positive, i32 0
  ret i32 %result
}

define i32 @isdigit(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 48, i32 57)
  %result = call i32 @kbii.truth(i1 %in1)
  ret i32 %result
}

define i32 @isupper(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 65, i32 90)
  %result = call i32 @kbii.truth(i1 %in1)
  ret i32 %result
}

define i32 @islower(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 97, i32 122)
  %result = call i32 @kbii.truth(i1 %in1)
  ret i32 %result
}

define i32 @isalpha(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 65, i32 90)
  %in2 = call i1 @kbii.is_between(i32 %character, i32 97, i32 122)
  %any2 = or i1 %in1, %in2
  %result = call i32 @kbii.truth(i1 %any2)
  ret i32 %result
}

define i32 @isalnum(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 48, i32 57)
  %in2 = call i1 @kbii.is_between(i32 %character, i32 65, i32 90)
  %in3 = call i1 @kbii.is_between(i32 %character, i32 97, i32 122)
  %any2 = or i1 %in1, %in2
  %any3 = or i1 %any2, %in3
  %result = call i32 @kbii.truth(i1 %any3)
  ret i32 %result
}

define i32 @isxdigit(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 48, i32 57)
  %in2 = call i1 @kbii.is_between(i32 %character, i32 65, i32 70)
  %in3 = call i1 @kbii.is_between(i32 %character, i32 97, i32 102)
  %any2 = or i1 %in1, %in2
  %any3 = or i1 %any2, %in3
  %result = call i32 @kbii.truth(i1 %any3)
  ret i32 %result
}

define i32 @isspace(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 9, i32 13)
  %in2 = call i1 @kbii.is_between(i32 %character, i32 32, i32 32)
  %any2 = or i1 %in1, %in2
  %result = call i32 @kbii.truth(i1 %any2)
  ret i32 %result
}

define i32 @isblank(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 9, i32 9)
  %in2 = call i1 @kbii.is_between(i32 %character, i32 32, i32 32)
  %any2 = or i1 %in1, %in2
  %result = call i32 @kbii.truth(i1 %any2)
  ret i32 %result
}

define i32 @iscntrl(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 0, i32 31)
  %in2 = call i1 @kbii.is_between(i32 %character, i32 127, i32 127)
  %any2 = or i1 %in1, %in2
  %result = call i32 @kbii.truth(i1 %any2)
  ret i32 %result
}

define i32 @isprint(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 32, i32 126)
  %result = call i32 @kbii.truth(i1 %in1)
  ret i32 %result
}

define i32 @isgraph(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 33, i32 126)
  %result = call i32 @kbii.truth(i1 %in1)
  ret i32 %result
}

define i32 @ispunct(i32 %character) {
  %in1 = call i1 @kbii.is_between(i32 %character, i32 33, i32 47)
  %in2 = call i1 @kbii.is_between(i32 %character, i32 58, i32 64)
  %in3 = call i1 @kbii.is_between(i32 %character, i32 91, i32 96)
  %in4 = call i1 @kbii.is_between(i32 %character, i32 123, i32 126)
  %any2 = or i1 %in1, %in2
  %any3 = or i1 %any2, %in3
  %any4 = or i1 %any3, %in4
  %result = call i32 @kbii.truth(i1 %any4)
  ret i32 %result
}

; A negative `char` other than EOF gives its unsigned value, as in the GNU C library.
define i32 @kbii.change_case(i32 %character, i32 %first, i32 %distance) {
  %last = add i32 %first, 25
  %is_letter = call i1 @kbii.is_between(i32 %character, i32 %first, i32 %last)
  %is_negative = icmp slt i32 %character, -1
  %to_unsigned = select i1 %is_negative, i32 256, i32 0
  %step = select i1 %is_letter, i32 %distance, i32 %to_unsigned
  %result = add i32 %character, %step
  ret i32 %result
}

define i32 @tolower(i32 %character) {
  %result = call i32 @kbii.change_case(i32 %character, i32 65, i32 32)
  ret i32 %result
}

define i32 @toupper(i32 %character) {
  %result = call i32 @kbii.change_case(i32 %character, i32 97, i32 -32)
  ret i32 %result
}

; The forms that an optimiser makes. The assertion fails for an input of 3.
target datalayout = "e-p:32:32-i64:32:64"
%pair = type <{ i8, { i24, ptr } }>
@table = internal constant [4 x i16] [i16 1, i16 -2, i16 4, i16 8], align 2
@text = private constant [3 x i8] c"a\01\00"
@pair = global %pair <{ i8 1, { i24, ptr } { i24 5, ptr getelementptr (i8, ptr @text, i32 1) } }>
declare i32 @input()
declare void @reach_error()
declare { i8, i1 } @llvm.uadd.with.overflow.i8(i8, i8)
declare i32 @llvm.fshl.i32(i32, i32, i32)
declare i32 @llvm.umin.i32(i32, i32)
declare i32 @llvm.ctlz.i32(i32, i1)
declare void @llvm.memset.p0.i32(ptr, i8, i32, i1)
declare void @llvm.memcpy.p0.p0.i32(ptr, ptr, i32, i1)

define internal { i8, i1 } @tag(ptr byval(%pair) %given) {
  %byte = load i8, ptr %given
  %sum = call { i8, i1 } @llvm.uadd.with.overflow.i8(i8 %byte, i8 255)
  %marked = insertvalue { i8, i1 } %sum, i8 2, 0
  ret { i8, i1 } %marked
}

define i32 @main() {
entry:
  %buffer = alloca [20 x i8], align 4
  %raw = tail call i32 @input()
  %x = call i32 @llvm.umin.i32(i32 %raw, i32 3)
  call void @llvm.memset.p0.i32(ptr %buffer, i8 0, i32 20, i1 false)
  call void @llvm.memcpy.p0.p0.i32(ptr %buffer, ptr @text, i32 %x, i1 false)
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %total = phi i32 [ 0, %entry ], [ %added, %loop ]
  %at = getelementptr inbounds [4 x i16], ptr @table, i32 0, i32 %i
  %cell = load i16, ptr %at
  %wide = sext i16 %cell to i32
  %added = add nsw i32 %total, %wide
  %next = add nuw nsw i32 %i, 1
  %more = icmp ult i32 %i, %x
  br i1 %more, label %loop, label %done
done:
  %tagged = call { i8, i1 } @tag(ptr byval(%pair) @pair)
  %carry = extractvalue { i8, i1 } %tagged, 1
  %inner = load ptr, ptr getelementptr (%pair, ptr @pair, i32 0, i32 1, i32 1)
  %one = load i8, ptr %inner
  %distance = zext nneg i8 %one to i32
  %rotated = call i32 @llvm.fshl.i32(i32 %added, i32 %added, i32 %distance)
  %zeros = call i32 @llvm.ctlz.i32(i32 %x, i1 false)
  %half = lshr i32 %rotated, 1
  %chosen = select i1 %carry, i32 %half, i32 %zeros
  %frozen = freeze i32 %chosen
  switch i32 %frozen, label %end [ i32 11, label %fail ]
fail:
  call void @reach_error()
  unreachable
end:
  %address = ptrtoint ptr %buffer to i32
  ret i32 %address
}

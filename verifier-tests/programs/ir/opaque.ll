source_filename = "ledger.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"

%struct.entry = type { i8, [20 x i16], ptr }

@.src = private unnamed_addr constant [9 x i8] c"ledger.c\00", align 1
@0 = private unnamed_addr constant { i16, i16, [12 x i8] } { i16 -1, i16 0, [12 x i8] c"'short[20]'\00" }
@1 = private unnamed_addr constant { i16, i16, [6 x i8] } { i16 0, i16 11, [6 x i8] c"'int'\00" }
@2 = private unnamed_addr constant { i16, i16, [14 x i8] } { i16 -1, i16 0, [14 x i8] c"'char[x + 1]'\00" }
@total = internal global i32 1, align 4, !dbg !0
@first = internal global { i8, i8, <{ i16, i16, i16, [17 x i16] }>, [6 x i8], ptr } { i8 1, i8 0, <{ i16, i16, i16, [17 x i16] }> <{ i16 0, i16 0, i16 7, [17 x i16] zeroinitializer }>, [6 x i8] zeroinitializer, ptr @total }, align 8, !dbg !5

; Function Attrs: noinline nounwind optnone uwtable
define dso_local i32 @main() #0 !dbg !25 {
  %1 = alloca i32, align 4
  %2 = alloca ptr, align 8
  %3 = alloca i32, align 4
  %4 = alloca ptr, align 8
  %5 = alloca ptr, align 8
  %6 = alloca i64, align 8
  %7 = alloca ptr, align 8
  store i32 0, ptr %1, align 4
    #dbg_declare(ptr %2, !29, !DIExpression(), !34)
  store ptr @depth, ptr %2, align 8, !dbg !34
    #dbg_declare(ptr %3, !35, !DIExpression(), !36)
  %8 = call i32 @input() #6, !dbg !37
  %9 = and i32 %8, 3, !dbg !38
  store i32 %9, ptr %3, align 4, !dbg !36
    #dbg_declare(ptr %4, !39, !DIExpression(), !41)
  %10 = call ptr @malloc(i64 noundef 56) #7, !dbg !42
  store ptr %10, ptr %4, align 8, !dbg !41
  %11 = load ptr, ptr %4, align 8, !dbg !43
  %12 = icmp ne ptr %11, null, !dbg !43
  br i1 %12, label %14, label %13, !dbg !45

13:                                               ; preds = %0
  store i32 0, ptr %1, align 4, !dbg !46
  br label %71, !dbg !46

14:                                               ; preds = %0
  %15 = load ptr, ptr %4, align 8, !dbg !47
  call void @llvm.memcpy.p0.p0.i64(ptr align 8 %15, ptr align 8 @first, i64 56, i1 false), !dbg !48
  %16 = load i32, ptr %3, align 4, !dbg !49
  %17 = add nsw i32 %16, 1, !dbg !50
  %18 = zext i32 %17 to i64, !dbg !51
  %19 = call ptr @llvm.stacksave.p0(), !dbg !51
  store ptr %19, ptr %5, align 8, !dbg !51
  %20 = alloca i8, i64 %18, align 16, !dbg !51
  store i64 %18, ptr %6, align 8, !dbg !51
    #dbg_declare(ptr %6, !52, !DIExpression(), !54)
    #dbg_declare(ptr %20, !55, !DIExpression(), !59)
    #dbg_declare(ptr %7, !60, !DIExpression(), !63)
  store ptr %20, ptr %7, align 8, !dbg !63
  br label %21, !dbg !64

21:                                               ; preds = %31, %14
  %22 = load ptr, ptr %7, align 8, !dbg !65
  %23 = ptrtoint ptr %22 to i64, !dbg !67
  %24 = ptrtoint ptr %20 to i64, !dbg !67
  %25 = sub i64 %23, %24, !dbg !67
  %26 = load i32, ptr %3, align 4, !dbg !68
  %27 = sext i32 %26 to i64, !dbg !68
  %28 = icmp sle i64 %25, %27, !dbg !69
  br i1 %28, label %29, label %34, !dbg !70

29:                                               ; preds = %21
  %30 = load ptr, ptr %7, align 8, !dbg !71
  store i8 1, ptr %30, align 1, !dbg !72
  br label %31, !dbg !73

31:                                               ; preds = %29
  %32 = load ptr, ptr %7, align 8, !dbg !74
  %33 = getelementptr inbounds nuw i8, ptr %32, i32 1, !dbg !74
  store ptr %33, ptr %7, align 8, !dbg !74
  br label %21, !dbg !75, !llvm.loop !76

34:                                               ; preds = %21
  %35 = load i32, ptr %3, align 4, !dbg !79
  switch i32 %35, label %64 [
    i32 2, label %36
  ], !dbg !80

36:                                               ; preds = %34
  %37 = load ptr, ptr %4, align 8, !dbg !81
  %38 = getelementptr inbounds nuw %struct.entry, ptr %37, i32 0, i32 1, !dbg !83
  %39 = load i32, ptr %3, align 4, !dbg !84
  %40 = sext i32 %39 to i64, !dbg !81, !nosanitize !28
  %41 = icmp ult i64 %40, 20, !dbg !81, !nosanitize !28
  br i1 %41, label %43, label %42, !dbg !81, !prof !85, !nosanitize !28

42:                                               ; preds = %36
  call void @llvm.ubsantrap(i8 18) #8, !dbg !86, !nosanitize !28
  unreachable, !dbg !86, !nosanitize !28

43:                                               ; preds = %36
  %44 = sext i32 %39 to i64, !dbg !81
  %45 = getelementptr inbounds [20 x i16], ptr %38, i64 0, i64 %44, !dbg !81
  %46 = load i16, ptr %45, align 2, !dbg !81
  %47 = sext i16 %46 to i32, !dbg !81
  %48 = load ptr, ptr %2, align 8, !dbg !89
  %49 = load i32, ptr %3, align 4, !dbg !90
  %50 = sext i32 %49 to i64, !dbg !91, !nosanitize !28
  %51 = icmp ult i64 %50, %18, !dbg !91, !nosanitize !28
  br i1 %51, label %53, label %52, !dbg !91, !prof !85, !nosanitize !28

52:                                               ; preds = %43
  call void @llvm.ubsantrap(i8 18) #8, !dbg !92, !nosanitize !28
  unreachable, !dbg !92, !nosanitize !28

53:                                               ; preds = %43
  %54 = sext i32 %49 to i64, !dbg !91
  %55 = getelementptr inbounds i8, ptr %20, i64 %54, !dbg !91
  %56 = load i8, ptr %55, align 1, !dbg !91
  %57 = call i32 %48(i8 noundef zeroext %56) #6, !dbg !89
  %58 = add nsw i32 %47, %57, !dbg !93
  %59 = load ptr, ptr %4, align 8, !dbg !94
  %60 = getelementptr inbounds nuw %struct.entry, ptr %59, i32 0, i32 2, !dbg !95
  %61 = load ptr, ptr %60, align 8, !dbg !95
  %62 = load i32, ptr %61, align 4, !dbg !96
  %63 = add nsw i32 %62, %58, !dbg !96
  store i32 %63, ptr %61, align 4, !dbg !96
  br label %64, !dbg !97

64:                                               ; preds = %53, %34
  %65 = load ptr, ptr %4, align 8, !dbg !98
  call void @free(ptr noundef %65) #9, !dbg !99
  %66 = load i32, ptr @total, align 4, !dbg !100
  %67 = icmp eq i32 %66, 9, !dbg !102
  br i1 %67, label %68, label %69, !dbg !102

68:                                               ; preds = %64
  call void @reach_error() #6, !dbg !103
  br label %69, !dbg !103

69:                                               ; preds = %68, %64
  %70 = load ptr, ptr %5, align 8, !dbg !104
  call void @llvm.stackrestore.p0(ptr %70), !dbg !104
  br label %71, !dbg !104

71:                                               ; preds = %69, %13
  %72 = load i32, ptr %1, align 4, !dbg !104
  ret i32 %72, !dbg !104
}

; Function Attrs: noinline nounwind optnone uwtable
define internal i32 @depth(i8 noundef zeroext %0) #0 !dbg !105 {
  %2 = alloca i8, align 1
  store i8 %0, ptr %2, align 1
    #dbg_declare(ptr %2, !106, !DIExpression(), !107)
  %3 = load i8, ptr %2, align 1, !dbg !108
  %4 = zext i8 %3 to i32, !dbg !108
  %5 = icmp ne i32 %4, 0, !dbg !108
  br i1 %5, label %6, label %13, !dbg !108

6:                                                ; preds = %1
  %7 = load i8, ptr %2, align 1, !dbg !109
  %8 = zext i8 %7 to i32, !dbg !109
  %9 = sub nsw i32 %8, 1, !dbg !110
  %10 = trunc i32 %9 to i8, !dbg !109
  %11 = call i32 @depth(i8 noundef zeroext %10) #6, !dbg !111
  %12 = add nsw i32 %11, 1, !dbg !112
  br label %14, !dbg !108

13:                                               ; preds = %1
  br label %14, !dbg !108

14:                                               ; preds = %13, %6
  %15 = phi i32 [ %12, %6 ], [ 0, %13 ], !dbg !108
  ret i32 %15, !dbg !113
}

declare i32 @input() #1

; Function Attrs: allocsize(0)
declare ptr @malloc(i64 noundef) #2

; Function Attrs: nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.memcpy.p0.p0.i64(ptr noalias writeonly captures(none), ptr noalias readonly captures(none), i64, i1 immarg) #3

; Function Attrs: nocallback nofree nosync nounwind willreturn
declare ptr @llvm.stacksave.p0() #4

; Function Attrs: cold noreturn nounwind memory(inaccessiblemem: write)
declare void @llvm.ubsantrap(i8 immarg) #5

declare void @free(ptr noundef) #1

declare void @reach_error() #1

; Function Attrs: nocallback nofree nosync nounwind willreturn
declare void @llvm.stackrestore.p0(ptr) #4

attributes #0 = { noinline nounwind optnone uwtable "no-builtin-free" }
attributes #1 = { "no-builtin-free" }
attributes #2 = { allocsize(0) "no-builtin-free" }
attributes #3 = { nocallback nofree nosync nounwind willreturn memory(argmem: readwrite) }
attributes #4 = { nocallback nofree nosync nounwind willreturn }
attributes #5 = { cold noreturn nounwind memory(inaccessiblemem: write) }
attributes #6 = { "no-builtin-free" }
attributes #7 = { allocsize(0) "no-builtin-free" }
attributes #8 = { nomerge noreturn nounwind }
attributes #9 = { nobuiltin "no-builtin-free" }

!llvm.dbg.cu = !{!2}
!llvm.module.flags = !{!19, !20, !21, !22, !23, !24}

!0 = !DIGlobalVariableExpression(var: !1, expr: !DIExpression())
!1 = distinct !DIGlobalVariable(name: "total", scope: !2, file: !3, line: 4, type: !18, isLocal: true, isDefinition: true)
!2 = distinct !DICompileUnit(language: DW_LANG_C11, file: !3, isOptimized: false, runtimeVersion: 0, emissionKind: FullDebug, globals: !4, splitDebugInlining: false, nameTableKind: None)
!3 = !DIFile(filename: "ledger.c", directory: ".")
!4 = !{!5, !0}
!5 = !DIGlobalVariableExpression(var: !6, expr: !DIExpression())
!6 = distinct !DIGlobalVariable(name: "first", scope: !2, file: !3, line: 5, type: !7, isLocal: true, isDefinition: true)
!7 = distinct !DICompositeType(tag: DW_TAG_structure_type, name: "entry", file: !3, line: 3, size: 448, elements: !8)
!8 = !{!9, !11, !16}
!9 = !DIDerivedType(tag: DW_TAG_member, name: "tag", scope: !7, file: !3, line: 3, baseType: !10, size: 3, flags: DIFlagBitField, extraData: i64 0)
!10 = !DIBasicType(name: "char", size: 8, encoding: DW_ATE_signed_char)
!11 = !DIDerivedType(tag: DW_TAG_member, name: "cells", scope: !7, file: !3, line: 3, baseType: !12, size: 320, offset: 16)
!12 = !DICompositeType(tag: DW_TAG_array_type, baseType: !13, size: 320, elements: !14)
!13 = !DIBasicType(name: "short", size: 16, encoding: DW_ATE_signed)
!14 = !{!15}
!15 = !DISubrange(count: 20)
!16 = !DIDerivedType(tag: DW_TAG_member, name: "total", scope: !7, file: !3, line: 3, baseType: !17, size: 64, offset: 384)
!17 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !18, size: 64)
!18 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!19 = !{i32 7, !"Dwarf Version", i32 5}
!20 = !{i32 2, !"Debug Info Version", i32 3}
!21 = !{i32 8, !"PIC Level", i32 2}
!22 = !{i32 7, !"PIE Level", i32 2}
!23 = !{i32 7, !"uwtable", i32 2}
!24 = !{i32 7, !"frame-pointer", i32 2}
!25 = distinct !DISubprogram(name: "main", scope: !3, file: !3, line: 7, type: !26, scopeLine: 7, flags: DIFlagPrototyped, spFlags: DISPFlagDefinition, unit: !2, retainedNodes: !28)
!26 = !DISubroutineType(types: !27)
!27 = !{!18}
!28 = !{}
!29 = !DILocalVariable(name: "count", scope: !25, file: !3, line: 8, type: !30)
!30 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !31, size: 64)
!31 = !DISubroutineType(types: !32)
!32 = !{!18, !33}
!33 = !DIBasicType(name: "unsigned char", size: 8, encoding: DW_ATE_unsigned_char)
!34 = !DILocation(line: 8, column: 11, scope: !25)
!35 = !DILocalVariable(name: "x", scope: !25, file: !3, line: 8, type: !18)
!36 = !DILocation(line: 8, column: 42, scope: !25)
!37 = !DILocation(line: 8, column: 46, scope: !25)
!38 = !DILocation(line: 8, column: 54, scope: !25)
!39 = !DILocalVariable(name: "copy", scope: !25, file: !3, line: 9, type: !40)
!40 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !7, size: 64)
!41 = !DILocation(line: 9, column: 19, scope: !25)
!42 = !DILocation(line: 9, column: 26, scope: !25)
!43 = !DILocation(line: 10, column: 10, scope: !44)
!44 = distinct !DILexicalBlock(scope: !25, file: !3, line: 10, column: 9)
!45 = !DILocation(line: 10, column: 9, scope: !44)
!46 = !DILocation(line: 10, column: 16, scope: !44)
!47 = !DILocation(line: 11, column: 6, scope: !25)
!48 = !DILocation(line: 11, column: 13, scope: !25)
!49 = !DILocation(line: 12, column: 16, scope: !25)
!50 = !DILocation(line: 12, column: 18, scope: !25)
!51 = !DILocation(line: 12, column: 5, scope: !25)
!52 = !DILocalVariable(name: "__vla_expr0", scope: !25, type: !53, flags: DIFlagArtificial)
!53 = !DIBasicType(name: "unsigned long", size: 64, encoding: DW_ATE_unsigned)
!54 = !DILocation(line: 0, scope: !25)
!55 = !DILocalVariable(name: "sized", scope: !25, file: !3, line: 12, type: !56)
!56 = !DICompositeType(tag: DW_TAG_array_type, baseType: !10, elements: !57)
!57 = !{!58}
!58 = !DISubrange(count: !52)
!59 = !DILocation(line: 12, column: 10, scope: !25)
!60 = !DILocalVariable(name: "at", scope: !61, file: !3, line: 13, type: !62)
!61 = distinct !DILexicalBlock(scope: !25, file: !3, line: 13, column: 5)
!62 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !10, size: 64)
!63 = !DILocation(line: 13, column: 16, scope: !61)
!64 = !DILocation(line: 13, column: 10, scope: !61)
!65 = !DILocation(line: 13, column: 28, scope: !66)
!66 = distinct !DILexicalBlock(scope: !61, file: !3, line: 13, column: 5)
!67 = !DILocation(line: 13, column: 31, scope: !66)
!68 = !DILocation(line: 13, column: 42, scope: !66)
!69 = !DILocation(line: 13, column: 39, scope: !66)
!70 = !DILocation(line: 13, column: 5, scope: !61)
!71 = !DILocation(line: 13, column: 52, scope: !66)
!72 = !DILocation(line: 13, column: 55, scope: !66)
!73 = !DILocation(line: 13, column: 51, scope: !66)
!74 = !DILocation(line: 13, column: 47, scope: !66)
!75 = !DILocation(line: 13, column: 5, scope: !66)
!76 = distinct !{!76, !70, !77, !78}
!77 = !DILocation(line: 13, column: 57, scope: !61)
!78 = !{!"llvm.loop.mustprogress"}
!79 = !DILocation(line: 14, column: 13, scope: !25)
!80 = !DILocation(line: 14, column: 5, scope: !25)
!81 = !DILocation(line: 15, column: 29, scope: !82)
!82 = distinct !DILexicalBlock(scope: !25, file: !3, line: 14, column: 16)
!83 = !DILocation(line: 15, column: 35, scope: !82)
!84 = !DILocation(line: 15, column: 41, scope: !82)
!85 = !{!"branch_weights", i32 1048575, i32 1}
!86 = !DILocation(line: 0, scope: !87, inlinedAt: !81)
!87 = distinct !DISubprogram(name: "__clang_trap_msg$Undefined Behavior Sanitizer$Array index out of bounds", scope: !3, file: !3, type: !88, flags: DIFlagArtificial, spFlags: DISPFlagDefinition, unit: !2)
!88 = !DISubroutineType(types: null)
!89 = !DILocation(line: 15, column: 46, scope: !82)
!90 = !DILocation(line: 15, column: 58, scope: !82)
!91 = !DILocation(line: 15, column: 52, scope: !82)
!92 = !DILocation(line: 0, scope: !87, inlinedAt: !91)
!93 = !DILocation(line: 15, column: 44, scope: !82)
!94 = !DILocation(line: 15, column: 14, scope: !82)
!95 = !DILocation(line: 15, column: 20, scope: !82)
!96 = !DILocation(line: 15, column: 26, scope: !82)
!97 = !DILocation(line: 16, column: 5, scope: !82)
!98 = !DILocation(line: 17, column: 10, scope: !25)
!99 = !DILocation(line: 17, column: 5, scope: !25)
!100 = !DILocation(line: 18, column: 9, scope: !101)
!101 = distinct !DILexicalBlock(scope: !25, file: !3, line: 18, column: 9)
!102 = !DILocation(line: 18, column: 15, scope: !101)
!103 = !DILocation(line: 18, column: 21, scope: !101)
!104 = !DILocation(line: 19, column: 1, scope: !25)
!105 = distinct !DISubprogram(name: "depth", scope: !3, file: !3, line: 6, type: !31, scopeLine: 6, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition, unit: !2, retainedNodes: !28)
!106 = !DILocalVariable(name: "n", arg: 1, scope: !105, file: !3, line: 6, type: !33)
!107 = !DILocation(line: 6, column: 32, scope: !105)
!108 = !DILocation(line: 6, column: 44, scope: !105)
!109 = !DILocation(line: 6, column: 54, scope: !105)
!110 = !DILocation(line: 6, column: 56, scope: !105)
!111 = !DILocation(line: 6, column: 48, scope: !105)
!112 = !DILocation(line: 6, column: 61, scope: !105)
!113 = !DILocation(line: 6, column: 37, scope: !105)

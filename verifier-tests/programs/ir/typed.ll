source_filename = "ledger.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-f80:128-n8:16:32:64-S128"

%struct.entry = type { i8, [20 x i16], i32* }

@.src = private unnamed_addr constant [9 x i8] c"ledger.c\00", align 1
@0 = private unnamed_addr constant { i16, i16, [12 x i8] } { i16 -1, i16 0, [12 x i8] c"'short[20]'\00" }
@1 = private unnamed_addr constant { i16, i16, [6 x i8] } { i16 0, i16 11, [6 x i8] c"'int'\00" }
@2 = private unnamed_addr constant { i16, i16, [14 x i8] } { i16 -1, i16 0, [14 x i8] c"'char[x + 1]'\00" }
@total = internal global i32 1, align 4, !dbg !0
@first = internal global { i8, i8, <{ i16, i16, i16, [17 x i16] }>, i32* } { i8 1, i8 undef, <{ i16, i16, i16, [17 x i16] }> <{ i16 0, i16 0, i16 7, [17 x i16] zeroinitializer }>, i32* @total }, align 8, !dbg !5

; Function Attrs: noinline nounwind optnone uwtable
define dso_local i32 @main() #0 !dbg !26 {
  %1 = alloca i32, align 4
  %2 = alloca i32 (i8)*, align 8
  %3 = alloca i32, align 4
  %4 = alloca %struct.entry*, align 8
  %5 = alloca i8*, align 8
  %6 = alloca i64, align 8
  %7 = alloca i8*, align 8
  store i32 0, i32* %1, align 4
  call void @llvm.dbg.declare(metadata i32 (i8)** %2, metadata !30, metadata !DIExpression()), !dbg !35
  store i32 (i8)* @depth, i32 (i8)** %2, align 8, !dbg !35
  call void @llvm.dbg.declare(metadata i32* %3, metadata !36, metadata !DIExpression()), !dbg !37
  %8 = call i32 @input() #6, !dbg !38
  %9 = and i32 %8, 3, !dbg !39
  store i32 %9, i32* %3, align 4, !dbg !37
  call void @llvm.dbg.declare(metadata %struct.entry** %4, metadata !40, metadata !DIExpression()), !dbg !42
  %10 = call i8* @malloc(i64 noundef 56) #6, !dbg !43
  %11 = bitcast i8* %10 to %struct.entry*, !dbg !43
  store %struct.entry* %11, %struct.entry** %4, align 8, !dbg !42
  %12 = load %struct.entry*, %struct.entry** %4, align 8, !dbg !44
  %13 = icmp ne %struct.entry* %12, null, !dbg !44
  br i1 %13, label %15, label %14, !dbg !46

14:                                               ; preds = %0
  store i32 0, i32* %1, align 4, !dbg !47
  br label %74, !dbg !47

15:                                               ; preds = %0
  %16 = load %struct.entry*, %struct.entry** %4, align 8, !dbg !48
  %17 = bitcast %struct.entry* %16 to i8*, !dbg !49
  call void @llvm.memcpy.p0i8.p0i8.i64(i8* align 8 %17, i8* align 8 getelementptr inbounds (%struct.entry, %struct.entry* bitcast ({ i8, i8, <{ i16, i16, i16, [17 x i16] }>, i32* }* @first to %struct.entry*), i32 0, i32 0), i64 56, i1 false), !dbg !49
  %18 = load i32, i32* %3, align 4, !dbg !50
  %19 = add nsw i32 %18, 1, !dbg !51
  %20 = zext i32 %19 to i64, !dbg !52
  %21 = call i8* @llvm.stacksave(), !dbg !52
  store i8* %21, i8** %5, align 8, !dbg !52
  %22 = alloca i8, i64 %20, align 16, !dbg !52
  store i64 %20, i64* %6, align 8, !dbg !52
  call void @llvm.dbg.declare(metadata i64* %6, metadata !53, metadata !DIExpression()), !dbg !55
  call void @llvm.dbg.declare(metadata i8* %22, metadata !56, metadata !DIExpression()), !dbg !60
  call void @llvm.dbg.declare(metadata i8** %7, metadata !61, metadata !DIExpression()), !dbg !64
  store i8* %22, i8** %7, align 8, !dbg !64
  br label %23, !dbg !65

23:                                               ; preds = %33, %15
  %24 = load i8*, i8** %7, align 8, !dbg !66
  %25 = ptrtoint i8* %24 to i64, !dbg !68
  %26 = ptrtoint i8* %22 to i64, !dbg !68
  %27 = sub i64 %25, %26, !dbg !68
  %28 = load i32, i32* %3, align 4, !dbg !69
  %29 = sext i32 %28 to i64, !dbg !69
  %30 = icmp sle i64 %27, %29, !dbg !70
  br i1 %30, label %31, label %36, !dbg !71

31:                                               ; preds = %23
  %32 = load i8*, i8** %7, align 8, !dbg !72
  store i8 1, i8* %32, align 1, !dbg !73
  br label %33, !dbg !74

33:                                               ; preds = %31
  %34 = load i8*, i8** %7, align 8, !dbg !75
  %35 = getelementptr inbounds i8, i8* %34, i32 1, !dbg !75
  store i8* %35, i8** %7, align 8, !dbg !75
  br label %23, !dbg !76, !llvm.loop !77

36:                                               ; preds = %23
  %37 = load i32, i32* %3, align 4, !dbg !80
  switch i32 %37, label %66 [
    i32 2, label %38
  ], !dbg !81

38:                                               ; preds = %36
  %39 = load %struct.entry*, %struct.entry** %4, align 8, !dbg !82
  %40 = getelementptr inbounds %struct.entry, %struct.entry* %39, i32 0, i32 1, !dbg !84
  %41 = load i32, i32* %3, align 4, !dbg !85
  %42 = sext i32 %41 to i64, !dbg !82, !nosanitize !29
  %43 = icmp ult i64 %42, 20, !dbg !82, !nosanitize !29
  br i1 %43, label %45, label %44, !dbg !82, !nosanitize !29

44:                                               ; preds = %38
  call void @llvm.ubsantrap(i8 18) #7, !dbg !82, !nosanitize !29
  unreachable, !dbg !82, !nosanitize !29

45:                                               ; preds = %38
  %46 = sext i32 %41 to i64, !dbg !82
  %47 = getelementptr inbounds [20 x i16], [20 x i16]* %40, i64 0, i64 %46, !dbg !82
  %48 = load i16, i16* %47, align 2, !dbg !82
  %49 = sext i16 %48 to i32, !dbg !82
  %50 = load i32 (i8)*, i32 (i8)** %2, align 8, !dbg !86
  %51 = load i32, i32* %3, align 4, !dbg !87
  %52 = sext i32 %51 to i64, !dbg !88, !nosanitize !29
  %53 = icmp ult i64 %52, %20, !dbg !88, !nosanitize !29
  br i1 %53, label %55, label %54, !dbg !88, !nosanitize !29

54:                                               ; preds = %45
  call void @llvm.ubsantrap(i8 18) #7, !dbg !88, !nosanitize !29
  unreachable, !dbg !88, !nosanitize !29

55:                                               ; preds = %45
  %56 = sext i32 %51 to i64, !dbg !88
  %57 = getelementptr inbounds i8, i8* %22, i64 %56, !dbg !88
  %58 = load i8, i8* %57, align 1, !dbg !88
  %59 = call i32 %50(i8 noundef zeroext %58) #6, !dbg !86
  %60 = add nsw i32 %49, %59, !dbg !89
  %61 = load %struct.entry*, %struct.entry** %4, align 8, !dbg !90
  %62 = getelementptr inbounds %struct.entry, %struct.entry* %61, i32 0, i32 2, !dbg !91
  %63 = load i32*, i32** %62, align 8, !dbg !91
  %64 = load i32, i32* %63, align 4, !dbg !92
  %65 = add nsw i32 %64, %60, !dbg !92
  store i32 %65, i32* %63, align 4, !dbg !92
  br label %66, !dbg !93

66:                                               ; preds = %55, %36
  %67 = load %struct.entry*, %struct.entry** %4, align 8, !dbg !94
  %68 = bitcast %struct.entry* %67 to i8*, !dbg !94
  call void @free(i8* noundef %68) #8, !dbg !95
  %69 = load i32, i32* @total, align 4, !dbg !96
  %70 = icmp eq i32 %69, 9, !dbg !98
  br i1 %70, label %71, label %72, !dbg !99

71:                                               ; preds = %66
  call void @reach_error() #6, !dbg !100
  br label %72, !dbg !100

72:                                               ; preds = %71, %66
  %73 = load i8*, i8** %5, align 8, !dbg !101
  call void @llvm.stackrestore(i8* %73), !dbg !101
  br label %74

74:                                               ; preds = %72, %14
  %75 = load i32, i32* %1, align 4, !dbg !101
  ret i32 %75, !dbg !101
}

; Function Attrs: nofree nosync nounwind readnone speculatable willreturn
declare void @llvm.dbg.declare(metadata, metadata, metadata) #1

; Function Attrs: noinline nounwind optnone uwtable
define internal i32 @depth(i8 noundef zeroext %0) #0 !dbg !102 {
  %2 = alloca i8, align 1
  store i8 %0, i8* %2, align 1
  call void @llvm.dbg.declare(metadata i8* %2, metadata !103, metadata !DIExpression()), !dbg !104
  %3 = load i8, i8* %2, align 1, !dbg !105
  %4 = zext i8 %3 to i32, !dbg !105
  %5 = icmp ne i32 %4, 0, !dbg !105
  br i1 %5, label %6, label %13, !dbg !105

6:                                                ; preds = %1
  %7 = load i8, i8* %2, align 1, !dbg !106
  %8 = zext i8 %7 to i32, !dbg !106
  %9 = sub nsw i32 %8, 1, !dbg !107
  %10 = trunc i32 %9 to i8, !dbg !106
  %11 = call i32 @depth(i8 noundef zeroext %10) #6, !dbg !108
  %12 = add nsw i32 %11, 1, !dbg !109
  br label %14, !dbg !105

13:                                               ; preds = %1
  br label %14, !dbg !105

14:                                               ; preds = %13, %6
  %15 = phi i32 [ %12, %6 ], [ 0, %13 ], !dbg !105
  ret i32 %15, !dbg !110
}

declare i32 @input() #2

declare i8* @malloc(i64 noundef) #2

; Function Attrs: argmemonly nofree nounwind willreturn
declare void @llvm.memcpy.p0i8.p0i8.i64(i8* noalias nocapture writeonly, i8* noalias nocapture readonly, i64, i1 immarg) #3

; Function Attrs: nofree nosync nounwind willreturn
declare i8* @llvm.stacksave() #4

; Function Attrs: cold noreturn nounwind
declare void @llvm.ubsantrap(i8 immarg) #5

declare void @free(i8* noundef) #2

declare void @reach_error() #2

; Function Attrs: nofree nosync nounwind willreturn
declare void @llvm.stackrestore(i8*) #4

attributes #0 = { noinline nounwind optnone uwtable "no-builtin-free" }
attributes #1 = { nofree nosync nounwind readnone speculatable willreturn }
attributes #2 = { "no-builtin-free" }
attributes #3 = { argmemonly nofree nounwind willreturn }
attributes #4 = { nofree nosync nounwind willreturn }
attributes #5 = { cold noreturn nounwind }
attributes #6 = { "no-builtin-free" }
attributes #7 = { noreturn nounwind }
attributes #8 = { nobuiltin "no-builtin-free" }

!llvm.dbg.cu = !{!2}
!llvm.module.flags = !{!19, !20, !21, !22, !23, !24, !25}

!0 = !DIGlobalVariableExpression(var: !1, expr: !DIExpression())
!1 = distinct !DIGlobalVariable(name: "total", scope: !2, file: !3, line: 4, type: !18, isLocal: true, isDefinition: true)
!2 = distinct !DICompileUnit(language: DW_LANG_C99, file: !3, isOptimized: false, runtimeVersion: 0, emissionKind: FullDebug, globals: !4, splitDebugInlining: false, nameTableKind: None)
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
!21 = !{i32 1, !"wchar_size", i32 4}
!22 = !{i32 7, !"PIC Level", i32 2}
!23 = !{i32 7, !"PIE Level", i32 2}
!24 = !{i32 7, !"uwtable", i32 1}
!25 = !{i32 7, !"frame-pointer", i32 2}
!26 = distinct !DISubprogram(name: "main", scope: !3, file: !3, line: 7, type: !27, scopeLine: 7, flags: DIFlagPrototyped, spFlags: DISPFlagDefinition, unit: !2, retainedNodes: !29)
!27 = !DISubroutineType(types: !28)
!28 = !{!18}
!29 = !{}
!30 = !DILocalVariable(name: "count", scope: !26, file: !3, line: 8, type: !31)
!31 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !32, size: 64)
!32 = !DISubroutineType(types: !33)
!33 = !{!18, !34}
!34 = !DIBasicType(name: "unsigned char", size: 8, encoding: DW_ATE_unsigned_char)
!35 = !DILocation(line: 8, column: 11, scope: !26)
!36 = !DILocalVariable(name: "x", scope: !26, file: !3, line: 8, type: !18)
!37 = !DILocation(line: 8, column: 42, scope: !26)
!38 = !DILocation(line: 8, column: 46, scope: !26)
!39 = !DILocation(line: 8, column: 54, scope: !26)
!40 = !DILocalVariable(name: "copy", scope: !26, file: !3, line: 9, type: !41)
!41 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !7, size: 64)
!42 = !DILocation(line: 9, column: 19, scope: !26)
!43 = !DILocation(line: 9, column: 26, scope: !26)
!44 = !DILocation(line: 10, column: 10, scope: !45)
!45 = distinct !DILexicalBlock(scope: !26, file: !3, line: 10, column: 9)
!46 = !DILocation(line: 10, column: 9, scope: !26)
!47 = !DILocation(line: 10, column: 16, scope: !45)
!48 = !DILocation(line: 11, column: 6, scope: !26)
!49 = !DILocation(line: 11, column: 13, scope: !26)
!50 = !DILocation(line: 12, column: 16, scope: !26)
!51 = !DILocation(line: 12, column: 18, scope: !26)
!52 = !DILocation(line: 12, column: 5, scope: !26)
!53 = !DILocalVariable(name: "__vla_expr0", scope: !26, type: !54, flags: DIFlagArtificial)
!54 = !DIBasicType(name: "unsigned long", size: 64, encoding: DW_ATE_unsigned)
!55 = !DILocation(line: 0, scope: !26)
!56 = !DILocalVariable(name: "sized", scope: !26, file: !3, line: 12, type: !57)
!57 = !DICompositeType(tag: DW_TAG_array_type, baseType: !10, elements: !58)
!58 = !{!59}
!59 = !DISubrange(count: !53)
!60 = !DILocation(line: 12, column: 10, scope: !26)
!61 = !DILocalVariable(name: "at", scope: !62, file: !3, line: 13, type: !63)
!62 = distinct !DILexicalBlock(scope: !26, file: !3, line: 13, column: 5)
!63 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !10, size: 64)
!64 = !DILocation(line: 13, column: 16, scope: !62)
!65 = !DILocation(line: 13, column: 10, scope: !62)
!66 = !DILocation(line: 13, column: 28, scope: !67)
!67 = distinct !DILexicalBlock(scope: !62, file: !3, line: 13, column: 5)
!68 = !DILocation(line: 13, column: 31, scope: !67)
!69 = !DILocation(line: 13, column: 42, scope: !67)
!70 = !DILocation(line: 13, column: 39, scope: !67)
!71 = !DILocation(line: 13, column: 5, scope: !62)
!72 = !DILocation(line: 13, column: 52, scope: !67)
!73 = !DILocation(line: 13, column: 55, scope: !67)
!74 = !DILocation(line: 13, column: 51, scope: !67)
!75 = !DILocation(line: 13, column: 47, scope: !67)
!76 = !DILocation(line: 13, column: 5, scope: !67)
!77 = distinct !{!77, !71, !78, !79}
!78 = !DILocation(line: 13, column: 57, scope: !62)
!79 = !{!"llvm.loop.mustprogress"}
!80 = !DILocation(line: 14, column: 13, scope: !26)
!81 = !DILocation(line: 14, column: 5, scope: !26)
!82 = !DILocation(line: 15, column: 29, scope: !83)
!83 = distinct !DILexicalBlock(scope: !26, file: !3, line: 14, column: 16)
!84 = !DILocation(line: 15, column: 35, scope: !83)
!85 = !DILocation(line: 15, column: 41, scope: !83)
!86 = !DILocation(line: 15, column: 46, scope: !83)
!87 = !DILocation(line: 15, column: 58, scope: !83)
!88 = !DILocation(line: 15, column: 52, scope: !83)
!89 = !DILocation(line: 15, column: 44, scope: !83)
!90 = !DILocation(line: 15, column: 14, scope: !83)
!91 = !DILocation(line: 15, column: 20, scope: !83)
!92 = !DILocation(line: 15, column: 26, scope: !83)
!93 = !DILocation(line: 16, column: 5, scope: !83)
!94 = !DILocation(line: 17, column: 10, scope: !26)
!95 = !DILocation(line: 17, column: 5, scope: !26)
!96 = !DILocation(line: 18, column: 9, scope: !97)
!97 = distinct !DILexicalBlock(scope: !26, file: !3, line: 18, column: 9)
!98 = !DILocation(line: 18, column: 15, scope: !97)
!99 = !DILocation(line: 18, column: 9, scope: !26)
!100 = !DILocation(line: 18, column: 21, scope: !97)
!101 = !DILocation(line: 19, column: 1, scope: !26)
!102 = distinct !DISubprogram(name: "depth", scope: !3, file: !3, line: 6, type: !32, scopeLine: 6, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition, unit: !2, retainedNodes: !29)
!103 = !DILocalVariable(name: "n", arg: 1, scope: !102, file: !3, line: 6, type: !34)
!104 = !DILocation(line: 6, column: 32, scope: !102)
!105 = !DILocation(line: 6, column: 44, scope: !102)
!106 = !DILocation(line: 6, column: 54, scope: !102)
!107 = !DILocation(line: 6, column: 56, scope: !102)
!108 = !DILocation(line: 6, column: 48, scope: !102)
!109 = !DILocation(line: 6, column: 61, scope: !102)
!110 = !DILocation(line: 6, column: 37, scope: !102)

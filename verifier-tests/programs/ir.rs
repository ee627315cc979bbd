//! LLVM IR as input, which needs no clang.

use std::fs;

use serde_json::json;

use crate::support::{Folder, Run, in_repository};

fn sample(name: &str) -> String {
    fs::read_to_string(in_repository(&format!("verifier-tests/programs/ir/{name}.ll"))).unwrap()
}

fn verify(text: &str) -> Run {
    let folder = Folder::new();
    let mut command = folder.write("unit.ll", text).command(["verify", "unit.ll"]);
    command.args(["--timeout", "120", "--format", "json"]).env("PATH", "").env_remove("KBII_CLANG");
    Run::of(command.output().unwrap())
}

#[test]
fn typed_and_opaque_pointers_give_the_line_of_the_source() {
    for text in ["typed", "opaque"].map(sample) {
        let found = verify(&text).exits(1).json("verify")["violated"].take();
        assert_eq!(json!([found["file"], found["line"]]), json!(["ledger.c", 18]));
        assert_eq!(text.matches(", 9, !dbg").count(), 1);
        verify(&text.replace(", 9, !dbg", ", 10, !dbg")).exits(0);
    }
}

#[test]
fn optimised_ir_is_read_and_gives_its_own_lines() {
    let text = sample("optimised");
    let found = verify(&text).exits(1).json("verify")["violated"].take();
    let line = text.lines().position(|line| line.contains("call void @reach_error")).unwrap() + 1;
    assert_eq!(json!([found["file"], found["line"]]), json!(["unit.ll", line]));
    verify(&text.replace("[ i32 11,", "[ i32 12,")).exits(0);
}

#[test]
fn poison_is_a_violation_without_optimisation_and_is_refused_with_it() {
    for (instruction, name) in [
        ("add nsw i8 %x, 124", "signed overflow"),
        ("mul nsw i8 %x, 32", "signed overflow"),
        ("shl i8 1, %twice", "shift out of range"),
    ] {
        let unit = |mask: u8, attribute: &str| {
            format!(
                "define i8 @main(i8 %given) {attribute} {{\n%x = and i8 %given, {mask}
                %twice = add i8 %x, %x\n%result = {instruction}\nret i8 %result\n}}\n"
            )
        };
        verify(&unit(3, "")).exits(0);
        verify(&unit(4, "")).exits(2).tells("unit.ll:4:").tells("poison");
        assert_eq!(verify(&unit(4, "optnone")).exits(1).json("verify")["violated"]["name"], name);
    }
}

#[test]
fn malformed_ir_is_refused_at_its_place() {
    for (body, message) in [
        ("%x = add i32 %y, 1\nret i32 0\n}", "2:14: the function does not define this name"),
        ("%x = add i8 1, 1\nret i32 %x\n}", "3:9: `%x` has another type elsewhere"),
        ("%x = plus i32 1, 1\nret i32 0\n}", "2:6: `plus` is no instruction of LLVM"),
        ("%x = add i32 1, 1\n}", "3:1: the block before this has no terminator"),
        ("ret i32 0", "the file is cut short"),
    ] {
        verify(&format!("define i32 @main() {{\n{body}")).exits(2).tells(message);
    }
    let assembly =
        "module asm(target_cpu: \"x86-64\")\n    \".text\"\ndefine void @main() { ret void }";
    verify(assembly).exits(2).tells("assembly outside a function");
    verify("target datalayout = \"E\"").exits(2).tells("big-endian");
}

#[test]
fn ir_past_a_limit_is_refused() {
    let main = |body: &str| format!("define void @main() {{\n{body}\nret void\n}}\n");
    // Each function calls the next one `width` times.
    let calls = |depth: usize, width: usize| {
        let function = |at: usize| {
            let body =
                format!("call void @f{}()\n", at + 1).repeat(width * usize::from(at < depth));
            main(&body).replace("@main", &format!("@f{at}"))
        };
        main("call void @f0()") + &(0..=depth).map(function).collect::<String>()
    };
    let nested = format!("%x = alloca {}i8{}", "{".repeat(101), "}".repeat(101));
    let loaded = "%x = alloca [1025 x i8]\n%y = load [1025 x i8], ptr %x";
    for (text, message) in [
        (main(&nested), "limit of 100 levels"),
        (
            "%cycle = type { %cycle }\n".to_owned() + &main("%x = alloca %cycle"),
            "limit of 100 levels",
        ),
        (main("%x = alloca [1099511627777 x i8]"), "limit of 1099511627776 bytes"),
        (main("%x = alloca i65537"), "limit of 65536"),
        (main(loaded), "limit of 1024 members"),
        (calls(201, 1), "limit of 200"),
    ] {
        verify(&text).exits(2).tells(message);
    }
    verify(&calls(198, 1)).exits(0);
    let run = Folder::new().write("wide.ll", calls(60, 2)).run("verify wide.ll --timeout 0.3");
    assert!(matches!(run.status, Some(2 | 3)), "{run:#?}");
}

//! Writes a C file with which the compiled program takes the run of a counterexample.

use std::fmt::Write;

use super::DataModel;
use super::builtins::{ASSERTIONS, ASSUMPTIONS, is_error_function};
use super::clang::string_literal;
use super::events::InputSource;
use super::program::{CProgram, HarnessNeeds};
use super::replay::Supplied;
use crate::frontend::llvm::Type;
use crate::frontend::printable;
use crate::term::BitVec;

/// Values that are supplied in this order, a number of times over.
pub(crate) type SuppliedRun = (Vec<Supplied>, u64);

const VALUES_PER_LINE: usize = 6;

/// The harness includes no header, since a header could declare one of its functions with other types.
const PRELUDE: &str = "\
void abort(void);
void exit(int);

/* A list of values in runs. Each run has a length, and is repeated a number of times. */
struct kbii_run { unsigned long long length, times; };
struct kbii_queue { const unsigned long long *values; const struct kbii_run *run; unsigned long long at, round; };

/* A long run takes billions of values, so the sanitizers leave this function alone. */
__attribute__((no_sanitize(\"address\", \"undefined\")))
static unsigned long long kbii_next(struct kbii_queue *queue) {
    unsigned long long value = queue->values[queue->at];
    if (queue->run->length && ++queue->at == queue->run->length) {
        queue->at = 0;
        if (++queue->round == queue->run->times) queue->values += queue->run++->length, queue->round = 0;
    }
    return value;
}
";

/// The sanitizer's own allocator does the work. Allocations of the C library are told from those of the
/// program by their sizes, and by coming before `main`.
const FAILING_ALLOCATOR: &str = "
static int kbii_has_started;
__attribute__((constructor(101))) static void kbii_start(void) { kbii_has_started = 1; }

static int kbii_fails(__SIZE_TYPE__ size) {
    if (!kbii_has_started || kbii_allocations.values[kbii_allocations.at] != size) return 0;
    kbii_next(&kbii_allocations);
    return kbii_next(&kbii_allocations) != 0;
}

#define KBII_ALLOCATOR(name, parameters, arguments, size) \\
    void *__interceptor_##name parameters __attribute__((weak)); \\
    void *__libc_##name parameters; \\
    __attribute__((no_sanitize(\"address\"))) void *name parameters { \\
        if (kbii_has_started && kbii_fails(size)) return 0; \\
        return __interceptor_##name ? __interceptor_##name arguments : __libc_##name arguments; \\
    }
KBII_ALLOCATOR(malloc, (__SIZE_TYPE__ size), (size), size)
KBII_ALLOCATOR(calloc, (__SIZE_TYPE__ count, __SIZE_TYPE__ size), (count, size), count * size)
KBII_ALLOCATOR(realloc, (void *old, __SIZE_TYPE__ size), (old, size), size)
";

/// Only the count of the arguments is modelled, so their list stays short.
const CALL_OF_MAIN: &str = "
int kbii_entry(int, char **, char **) __asm__(\"main\");
__attribute__((constructor)) static void kbii_main(void) {
    static char name[] = \"a.out\", *arguments[] = {name, 0};
    exit(kbii_entry(COUNT, arguments, arguments + 1));
}
";

fn c_type(value_type: &Type) -> &'static str {
    match value_type.width() {
        Some(1) => "_Bool",
        Some(2..=8) => "unsigned char",
        Some(9..=16) => "unsigned short",
        Some(17..=32) => "unsigned",
        Some(33..=64) => "unsigned long long",
        Some(_) => "unsigned __int128",
        None if value_type.is_pointer() => "void *",
        None => "void",
    }
}

/// The pieces of 64 bits of a word, highest first.
fn limbs(bits: &BitVec) -> Vec<u128> {
    let limb = |at: u32| bits.extract((64 * at + 63).min(bits.width() - 1), 64 * at).to_u128();
    (0..bits.width().div_ceil(64)).rev().filter_map(limb).collect()
}

/// Text for a comment, which cannot end the comment.
fn commented(text: &str) -> String {
    printable(text).replace("*/", "* /").replace("??", "? ?")
}

/// A name for a definition. The label lets it be any symbol, and keeps it apart from the compiler's builtins.
fn definition(
    out: &mut String,
    number: usize,
    result: &str,
    name: &str,
    parameters: &str,
    body: &str,
) {
    let label = string_literal(name);
    let _ = writeln!(out, "{result} kbii_function_{number}({parameters}) __asm__({label});");
    let _ = writeln!(out, "{result} kbii_function_{number}({parameters}) {{ {body} }}");
}

fn queue(
    out: &mut String,
    name: &str,
    runs: &[SuppliedRun],
    numbers: impl Fn(&Supplied) -> Vec<u128>,
) {
    let runs = runs
        .iter()
        .map(|(supplied, times)| (supplied.iter().flat_map(&numbers).collect::<Vec<_>>(), *times));
    let runs: Vec<(Vec<u128>, u64)> = runs.filter(|(values, _)| !values.is_empty()).collect();
    let values: Vec<String> = runs
        .iter()
        .flat_map(|(values, _)| values)
        .chain([&0])
        .map(|value| format!("{value}u"))
        .collect();
    let lines: Vec<String> =
        values.chunks(VALUES_PER_LINE).map(|line| format!("    {},\n", line.join(", "))).collect();
    let lengths: String =
        runs.iter().map(|(values, times)| format!("{{{}, {times}u}}, ", values.len())).collect();
    let _ = writeln!(
        out,
        "\nstatic const unsigned long long {name}_values[] = {{\n{}}};",
        lines.concat()
    );
    let _ = writeln!(out, "static const struct kbii_run {name}_runs[] = {{{lengths}{{0, 0}}}};");
    let _ =
        writeln!(out, "static struct kbii_queue {name} = {{{name}_values, {name}_runs, 0, 0}};");
}

impl CProgram {
    /// The harness for a run that takes `supplied` from outside. `failure` says what goes wrong, and
    /// `indeterminate` lists the values that the harness cannot set.
    pub(crate) fn harness(
        &self,
        failure: &str,
        supplied: &[SuppliedRun],
        indeterminate: &[String],
    ) -> String {
        let HarnessNeeds { functions, variables, is_entry_static, .. } = &self.environment;
        let all = || supplied.iter().flat_map(|(values, _)| values);
        let mut out =
            format!("/* With this harness the program fails: {}.\n *\n", commented(failure));
        let _ = writeln!(out, " *     {}\n *", commented(&self.replay_command()));
        for what in indeterminate {
            let _ = writeln!(
                out,
                " * The run may also depend on {}, which no harness can set.",
                commented(what)
            );
        }
        out += " */\n";
        if *is_entry_static {
            let _ = writeln!(out, "#include {}", string_literal(self.sources[0].name()));
        }
        out += PRELUDE;
        queue(&mut out, "kbii_inputs", supplied, |own| match own {
            Supplied::Input(InputSource::Function(_), bits) => limbs(bits),
            _ => Vec::new(),
        });
        if all().any(|own| matches!(own, Supplied::Allocation { fails: true, .. })) {
            queue(&mut out, "kbii_allocations", supplied, |own| match own {
                Supplied::Allocation { size, fails } => {
                    [limbs(size), vec![u128::from(*fails)]].concat()
                }
                _ => Vec::new(),
            });
            out += FAILING_ALLOCATOR;
        }
        out += "\n";
        for (number, (name, result)) in functions.iter().enumerate() {
            let (result, parameters, body) = match result.width() {
                _ if is_error_function(name) => ("void", "void", "abort();"),
                _ if ASSERTIONS.contains(&&**name) => ("void", "int holds", "if (!holds) abort();"),
                _ if ASSUMPTIONS.contains(&&**name) => {
                    ("void", "int holds", "if (!holds) exit(0);")
                }
                None => ("void", "void", ""),
                Some(..=64) => (c_type(result), "void", "return kbii_next(&kbii_inputs);"),
                Some(_) => (
                    c_type(result),
                    "void",
                    "unsigned __int128 high = kbii_next(&kbii_inputs); return high << 64 | kbii_next(&kbii_inputs);",
                ),
            };
            definition(&mut out, number, result, name, parameters, body);
        }
        let input = |source: InputSource| {
            all().find_map(|own| match own {
                Supplied::Input(own, bits) if *own == source => Some(bits.clone()),
                _ => None,
            })
        };
        for (number, (name, size)) in variables.iter().enumerate() {
            let bytes = input(InputSource::Variable(name.clone()))
                .map_or(vec![0], |bits| bits.to_biguint().to_bytes_le());
            let bytes: Vec<String> = bytes.iter().map(u8::to_string).collect();
            let _ = writeln!(
                out,
                "_Alignas(16) unsigned char kbii_variable_{number}[{size}] __asm__({}) = {{{}}};",
                string_literal(name),
                bytes.join(", ")
            );
        }
        self.write_start(&mut out, |position| input(InputSource::Argument(position)));
        out
    }

    /// Calls an entry function other than `main`, or `main` if the run needs a certain `argc`.
    fn write_start(&self, out: &mut String, argument: impl Fn(usize) -> Option<BitVec>) {
        let (HarnessNeeds { entry_parameters, is_entry_static, has_main, .. }, entry) =
            (&self.environment, self.options.entry_name());
        if entry == "main" {
            let count = argument(0).and_then(|bits| bits.to_u128()).filter(|&count| count != 1);
            return count
                .into_iter()
                .for_each(|count| *out += &CALL_OF_MAIN.replace("COUNT", &count.to_string()));
        }
        let literal = |(position, _): (usize, &Type)| {
            let limbs = argument(position)
                .map_or(vec![0], |bits| limbs(&bits))
                .into_iter()
                .map(|limb| format!("{limb}u"));
            limbs
                .reduce(|high, low| format!("((unsigned __int128){high} << 64 | {low})"))
                .unwrap_or_default()
        };
        let arguments: Vec<String> = entry_parameters.iter().enumerate().map(literal).collect();
        let mut callee = entry;
        if !is_entry_static {
            // The caller extends a narrow argument, and only the debug information says by which sign.
            let types = entry_parameters.iter().zip(&self.environment.signed_parameters).map(
                |(own, &is_signed)| match (c_type(own), is_signed) {
                    ("unsigned char", true) => "signed char",
                    ("unsigned short", true) => "short",
                    (other, _) => other,
                },
            );
            let types = types
                .map(str::to_owned)
                .reduce(|list, next| format!("{list}, {next}"))
                .unwrap_or("void".to_owned());
            let _ = writeln!(out, "\nvoid kbii_entry({types}) __asm__({});", string_literal(entry));
            callee = "kbii_entry";
        }
        let start = if *has_main {
            "__attribute__((constructor)) static void kbii_main"
        } else {
            "int main"
        };
        let _ = writeln!(
            out,
            "{start}(void) {{\n    {callee}({});\n    exit(0);\n}}",
            arguments.join(", ")
        );
    }

    /// The command that builds the program with its harness and runs it.
    fn replay_command(&self) -> String {
        let quoted = |word: String| match word
            .chars()
            .all(|own| own.is_alphanumeric() || "-_=./,".contains(own))
        {
            true => word,
            false => format!("'{}'", word.replace('\'', "'\\''")),
        };
        let mut words: Vec<String> =
            ["clang", "-g", "-w", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
                .map(String::from)
                .into();
        words
            .extend((self.options.data_model == Some(DataModel::Ilp32)).then(|| "-m32".to_owned()));
        // A function that nothing calls may use symbols that neither the program nor the harness defines.
        words.extend(["-ffunction-sections", "-Wl,--gc-sections"].map(String::from));
        words.extend(self.options.defines.iter().map(|define| format!("-D{define}")));
        words.extend(
            self.options.include_folders.iter().map(|folder| format!("-I{}", folder.display())),
        );
        words.extend(self.environment.is_entry_static.then(|| "-I.".to_owned()));
        let named = self
            .sources
            .iter()
            .skip(usize::from(self.environment.is_entry_static))
            .map(|own| own.name());
        words.extend(named.map(|name| {
            if name.starts_with(['-', '@']) { format!("./{name}") } else { name.to_owned() }
        }));
        format!(
            "{} THIS-FILE.c && ./a.out",
            words.into_iter().map(quoted).collect::<Vec<_>>().join(" ")
        )
    }
}

#!/usr/bin/env python3
"""Runs random C programs natively under the sanitizers, and requires kbii to agree with each run.

A program's inputs are pinned by assumptions, so it has one run. kbii must find a counterexample
for the property at which that run ends, and for no other. A clean run ends at an assertion that
is reached only with the native checksum.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from generator import generate

HERE = Path(__file__).resolve().parent
# Linking the sanitizers costs far more than a program does, so this many seeds share two binaries.
BATCH = 500
SOUND = ("agreed", "reached", "unknown")
SANITIZERS = (
    "address,signed-integer-overflow,shift,integer-divide-by-zero,array-bounds,builtin,vla-bound"
)
KINDS = {
    "assertion": "assert",
    "address": "memory",
    "out-of-bounds-index": "memory",
    "non-positive-vla-index": "memory",
    "signed-integer-overflow": "overflow",
    "integer-divide-by-zero": "division",
    "invalid-shift-base": "shift",
    "invalid-shift-exponent": "shift",
    "invalid-builtin-use": "shift",
}
# Headers would take clang longer than the programs do.
LIBRARY = """\
typedef __SIZE_TYPE__ size_t;
void abort(void), reach_error(void), free(void *), *malloc(size_t), *calloc(size_t, size_t);
void *realloc(void *, size_t), *memset(void *, int, size_t), *memchr(const void *, int, size_t);
void *memcpy(void *, const void *, size_t), *memmove(void *, const void *, size_t);
size_t strlen(const char *), strnlen(const char *, size_t);
int strcmp(const char *, const char *), strncmp(const char *, const char *, size_t);
int memcmp(const void *, const void *, size_t), abs(int);
char *strchr(const char *, int), *strdup(const char *);
char *strcpy(char *, const char *), *strncpy(char *, const char *, size_t);
char *strcat(char *, const char *), *strncat(char *, const char *, size_t);
long labs(long);
long long llabs(long long);
unsigned short htons(unsigned short), ntohs(unsigned short);
unsigned htonl(unsigned), ntohl(unsigned);
#define MIX(sum, value) sum = __builtin_rotateleft64(sum, 7) ^ (unsigned long long)(value)
""".splitlines()
FOR_NATIVE = """\
extern int statement;
void finish(unsigned long long);
#define INPUT(name, type, value) name = value
""".splitlines()
FOR_KBII = """\
void __VERIFIER_assume(int);
char __VERIFIER_nondet_char(void);
unsigned char __VERIFIER_nondet_uchar(void);
short __VERIFIER_nondet_short(void);
unsigned short __VERIFIER_nondet_ushort(void);
int __VERIFIER_nondet_int(void);
unsigned __VERIFIER_nondet_uint(void);
long __VERIFIER_nondet_long(void);
unsigned long __VERIFIER_nondet_ulong(void);
long long __VERIFIER_nondet_longlong(void);
unsigned long long __VERIFIER_nondet_ulonglong(void);
#define INPUT(name, type, value) __VERIFIER_assume((name = __VERIFIER_nondet_##type()) == value)
""".splitlines()


def long_bits(seed):
    return 32 if seed % 3 == 1 else 64


def file_count(seed):
    return 2 if seed % 5 == 2 else 1


def named(program, line):
    return line.replace("@", f"p{program.seed}_")


def numbered(program):
    """The lines of each definition, each with its number within the program."""
    numbers = iter(range(sys.maxsize))
    return [[(next(numbers), line) for line in lines] for lines in program.definitions]


def run_natively(programs, compiler, folder):
    """How each program ends: `clean` with its checksum, or a kind of property with its line."""
    lines = LIBRARY + FOR_NATIVE
    for program in programs:
        text = list(program.header)
        for first, *body in numbered(program):
            text.append(first[1])
            text += [f"statement = {at}; " * (line[0] != "}") + line for at, line in body]
        lines += [named(program, line) for line in [*text, "finish(@sum); }"]]
    entries = "".join(named(program, "@run, ") for program in programs)
    lines.append(f"void (*const programs[])(void) = {{{entries}0}};")
    (folder / "batch.c").write_text("\n".join(lines))
    flags = [f"-m{long_bits(programs[0].seed)}", "-w", f"-fsanitize={SANITIZERS}"]
    flags += ["-fsanitize-address-outline-instrumentation", "-fno-sanitize-recover=all"]
    subprocess.run([compiler, *flags, "batch.c", HERE / "native.c"], cwd=folder, check=True)
    output = subprocess.run([folder / "a.out"], capture_output=True, text=True, check=True).stdout
    endings = [line.split() for line in output.splitlines()]
    for program, ending in zip(programs, endings, strict=True):
        if len(ending) != 2:
            sys.exit(f"the native run of seed {program.seed} ends without a report")
    return [(how if how == "clean" else KINDS[how], int(number)) for number, how in endings]


def write_files(group, folder):
    """Writes a C program that runs any one of a group. Returns the names of its files, the seed
    that each of their lines belongs to, and for each seed the property that must be violated."""
    names = ["main.c", "other.c"][: file_count(group[0][0].seed)]
    files = {name: LIBRARY + FOR_KBII for name in names}
    owners, expected = {}, {}

    def add(name, program, line):
        files[name].append(named(program, line))
        owners[name, len(files[name])] = program.seed
        return name, len(files[name])

    for program, (how, number) in group:
        for name in names:
            files[name] += [named(program, line) for line in program.header]
        for position, lines in enumerate(numbered(program)):
            name = names[(len(program.definitions) - 1 - position) % len(names)]
            for at, line in lines:
                place = add(name, program, line)
                if how != "clean" and at == number:
                    expected[program.seed] = (*place, how)
        if how == "clean":
            add("main.c", program, f"if (@sum != {number}ull) reach_error();")
        place = add("main.c", program, "reach_error(); }")
        expected.setdefault(program.seed, (*place, "assert"))
    cases = [named(each, f"case {at}: @run(); break;") for at, (each, _) in enumerate(group)]
    files["main.c"] += ["int main(void) { switch (__VERIFIER_nondet_uchar()) {", *cases, "} }"]
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return names, owners, expected


def judge(group, options, folder):
    """The outcome for each seed: `agreed`, `reached`, `unknown`, or the description of a fault.

    `reached` says that kbii has found the native run, but has not ruled out others."""
    names, owners, expected = write_files(group, folder)
    command = [options.kbii, "verify", *names, "--each-query", "--format", "json", "--jobs", "1"]
    command += ["--data-model", "ilp32" if long_bits(group[0][0].seed) == 32 else "lp64"]
    command += ["--cpu-time", str(options.cpu_time), *options.arguments]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if run.returncode not in (0, 1, 3):
        return dict.fromkeys(expected, f"exit status {run.returncode}: {run.stderr.strip()}")
    result = json.loads(run.stdout)
    if result["failures"]:
        return dict.fromkeys(expected, f"an engine fails: {result['failures']}")
    verdicts = {seed: {} for seed in expected}
    for each in result.get("properties") or []:
        key = (each["file"], each["line"], each["kind"])
        verdicts[owners[key[:2]]].setdefault(key, []).append(each["verdict"])

    def outcome(seed):
        violated = [
            key
            for key, found in verdicts[seed].items()
            for _ in range(found.count("counterexample"))
        ]
        is_open = any("unknown" in found for found in verdicts[seed].values())
        if violated == [expected[seed]]:
            return "reached" if is_open else "agreed"
        is_unread = run.returncode == 3 and not result.get("properties")
        if not violated and (is_unread or "unknown" in verdicts[seed].get(expected[seed], [])):
            return "unknown"
        return f"the native run ends at {expected[seed]}, but kbii finds {violated}"

    return {seed: outcome(seed) for seed in expected}


def compare(group, options, folder):
    """Yields the outcome of each program. One that shows a fault is judged alone, and saved."""
    outcomes = judge(group, options, folder)
    for member in group:
        seed, (how, _) = member[0].seed, member[1]
        outcome = outcomes[seed]
        if outcome not in SOUND:
            saved = options.failures / str(seed)
            saved.mkdir(parents=True, exist_ok=True)
            alone = judge([member], options, saved)[seed]
            if alone in SOUND:
                write_files(group, saved)
            else:
                outcome = alone
            print(f"{saved}: {outcome}", flush=True)
            outcome = "fault"
        yield how, outcome


def cpu_seconds():
    usages = map(resource.getrusage, [resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN])
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def groups(seeds, options, folder):
    """Runs the programs natively, and yields them with their endings, in groups for kbii.

    Starting clang costs more than a program without loops does, so such programs share a file."""
    alike = {}
    for bits in {long_bits(seed) for seed in seeds}:
        programs = [generate(seed, bits) for seed in seeds if long_bits(seed) == bits]
        endings = run_natively(programs, options.native_clang, folder)
        for program, ending in zip(programs, endings, strict=True):
            key = (program.has_loops, bits, file_count(program.seed))
            alike.setdefault(key, []).append((program, ending))
    for (has_loops, *_), members in sorted(alike.items()):
        size = 1 if has_loops else options.together
        yield from (members[at : at + size] for at in range(0, len(members), size))


def main():
    parser = argparse.ArgumentParser(description=__doc__, epilog="kbii obeys KBII_CLANG.")
    setting = os.environ.get
    parser.add_argument("--kbii", default=setting("KBII_TEST_BINARY", "kbii"))
    parser.add_argument("--seed", type=int, default=setting("KBII_TEST_SEED", "0"))
    parser.add_argument("--count", type=int, default=setting("KBII_TEST_SYSTEMS", "100"))
    parser.add_argument("--native-clang", default="clang", help="a clang with the sanitizers")
    parser.add_argument("--together", type=int, default=4, help="programs in one run of kbii")
    parser.add_argument("--cpu-time", type=float, default=2, help="seconds for one run of kbii")
    parser.add_argument("--failures", type=Path, default=Path("target/random-programs"))
    parser.add_argument("--stop", action="store_true", help="stop at the first fault")
    parser.add_argument("arguments", nargs="*", help="further options for kbii, after --")
    options = parser.parse_args()
    options.kbii = os.path.abspath(options.kbii) if os.sep in options.kbii else options.kbii
    endings, outcomes, end = Counter(), Counter(), options.seed + options.count
    with tempfile.TemporaryDirectory() as scratch:
        for first in range(options.seed, end, BATCH):
            for group in groups(range(first, min(first + BATCH, end)), options, Path(scratch)):
                for how, outcome in compare(group, options, Path(scratch)):
                    endings[how] += 1
                    outcomes[outcome] += 1
                    if options.stop and outcome == "fault":
                        sys.exit(1)
            counts = f"{dict(endings)} {dict(outcomes)}"
            print(f"{endings.total()} programs, {cpu_seconds():.0f} s of CPU: {counts}", flush=True)
    if outcomes["fault"] or 2 * outcomes["agreed"] < options.count:
        sys.exit("kbii disagrees with some programs, or decides fewer than half")


if __name__ == "__main__":
    main()

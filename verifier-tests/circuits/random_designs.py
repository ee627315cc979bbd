#!/usr/bin/env python3
"""Compares kbii's verdicts on random Verilog designs with a judge's, and prints each disagreement.

The judge `sby` is SymbiYosys with Z3, on sequential designs that avoid all that Yosys is known to
misread. Yosys does misread indices out of range, so the judge `standard` computes here what
IEEE 1800 says of arrays: kbii must prove that value, and must prove none where it is `x`.
The judge `constants` is slang's evaluator of constant functions, which shares no code with its
translation to a netlist. With `--slang`, the other judges' designs are read through slang too.
"""

import argparse
import itertools
import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

DEPTH = 8
# Only slang reads this line.
FOR_SLANG = "class unused; endclass\n"
OPERATORS = ["+", "-", "&", "|", "^", "*", "<<", ">>", ">>>", "<", "<=", "==", "!=", "&&", "||"]

# Indices, with their values for an unsigned `a` and a signed `b` of three bits.
INDICES: dict[str, Callable[[int, int], int]] = {
    "a": lambda a, b: a,
    "b": lambda a, b: b,
    "a + 1": lambda a, b: a + 1,
    "b + 2": lambda a, b: b + 2,
    "a[1:0] + 2'd1": lambda a, b: (a + 1) % 4,
    "~a[1:0]": lambda a, b: ~a % 4,
    "-b": lambda a, b: (4 - b) % 8 - 4,
    "a[0] ? b : 2'sd1": lambda a, b: b if a % 2 else 1,
}
# Parts of a word, with their lowest bits and their widths.
SELECTIONS: dict[str, Callable[[int], tuple[int, int]]] = {
    "": lambda a: (0, 4),
    "[2:1]": lambda a: (1, 2),
    "[a[0]]": lambda a: (a % 2, 1),
}


def expression(draw: random.Random, names: list[str], depth: int = 2) -> str:
    if depth == 0 or draw.random() < 0.2:
        return draw.choice([*names, *names, f"3'd{draw.randrange(8)}", f"3'sd{draw.randrange(4)}"])
    a, b, c = (expression(draw, names, depth - 1) for _ in range(3))
    others = [f"({a} ? {b} : {c})", f"(~{a})", f"(-{a})", f"$signed({a})", f"{{{a}, {b}}}"]
    return draw.choice(others) if draw.random() < 0.3 else f"({a} {draw.choice(OPERATORS)} {b})"


def sequential(draw: random.Random) -> tuple[str, bool]:
    """A design in which only a counter bounds the runs, and whether it has several clocks."""
    multiclock = draw.random() < 0.3
    edges = (
        ["posedge clk", "negedge clk", "posedge other", "posedge gated"]
        if multiclock
        else ["posedge clk"]
    )
    registers = ["p", "q", "r", "s"]
    names = ["a", "b", "m[a[1:0]]", *registers]

    def value(depth: int = 2) -> str:
        return expression(draw, names, depth)

    lines = [
        "module top(input clk, other, rst, input [2:0] a, input signed [1:0] b, output out);",
        "wire gated = clk & a[0];",
        f"assign out = {draw.choice(['p', '!clk'])};",
        "reg [2:0] m [0:3];",
        f"initial for (int i = 0; i < {draw.choice([3, 4, 4])}; i++) m[i] = {draw.choice('0i')};",
    ]
    for name in registers:
        start = draw.choice(["", " = 0", " = 0", " = 1", " = 2"])
        lines.append(f"reg {draw.choice(['', 'signed'])} [{draw.randrange(1, 4)}:0] {name}{start};")
    for name in registers:
        edge = draw.choice(edges)
        cases = f"casez (a) 3'b1??: {name} <= {value(1)}; 3'b?1?: {name} <= {name} + 1; endcase"
        update = draw.choice(
            [f"if ({value(1)}) {name} <= {value()};", cases, f"{name}[a[0]] <= {value(1)};"]
        )
        lines.append(
            draw.choice(
                [
                    f"always @({edge}) {update}",
                    f"always @({edge}) if (rst) {name} <= 0; else {update}",
                    f"always @({edge} or posedge rst) if (rst) {name} <= 1; else {update}",
                    f"always @* if (a[2]) {name} = b;",
                ]
            )
        )
    lines.append(f"always @({edges[0]}) if ({value(1)}) m[b[1:0]] <= {value(1)};")
    lines.append(draw.choice(["", "initial assume (rst);", f"always @* assume (a != {value(1)});"]))
    rare = " && ".join(f"{name} == {draw.randrange(4)}" for name in draw.sample(names[2:], 3))
    past = draw.choice(["", f" && $past(p) == {value(1)}"])
    lines.append(
        draw.choice(
            [f"always @* assert (!({rare}));", f"always @(posedge clk) assert (!({rare}{past}));"]
        )
    )
    if multiclock:
        lines.append(
            "reg t = 0; always @(negedge other) t <= !t; always @(posedge clk) assume (t || !t);"
        )
    return "\n".join([*lines, "endmodule", ""]), multiclock


def run(command: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def verify(kbii: str, folder: Path, *options: str) -> Any:
    arguments = ["design.sv", "--format", "json", "--jobs", "1", "--timeout", "30", *options]
    return json.loads(run([kbii, "verify", *arguments], folder).stdout)


def against_sby(draw: random.Random, tools: argparse.Namespace, folder: Path) -> str:
    design, multiclock = sequential(draw)
    (folder / "design.sv").write_text(design)
    (folder / "job.sby").write_text(
        f"[options]\nmode bmc\ndepth {DEPTH}\nmulticlock {'on' if multiclock else 'off'}\n"
        "[engines]\nsmtbmc --nopresat --unroll z3\n"
        "[script]\nread -formal design.sv\nprep -top top\n[files]\ndesign.sv\n"
    )
    log = run([tools.sby, "-f", "job.sby"], folder).stdout
    (folder / "design.sv").write_text(design + FOR_SLANG * tools.slang)
    own = verify(tools.kbii, folder)
    if own.get("verdict") == "counterexample" and "DONE (PASS" in log:
        own = verify(tools.kbii, folder, "--engine", "bmc")
        # SymbiYosys sees a clocked assertion one step later.
        if int(own["depth"]) >= DEPTH - 1:
            return "deeper"
    expected = (
        "safe" if "DONE (PASS" in log else "counterexample" if "DONE (FAIL" in log else "no answer"
    )
    return expected if own.get("verdict") == expected else f"DISAGREE: {expected}, but {own}"


def against_standard(draw: random.Random, tools: argparse.Namespace, folder: Path) -> str:
    """The design fills an array, writes to it once more, and reads from it."""
    lows = [draw.choice([0, 0, 1, 3]) for _ in range(draw.choice([1, 1, 2]))]
    ranges = [range(low, low + draw.randrange(2, 5)) for low in lows]
    start = {cell: draw.randrange(16) for cell in itertools.product(*ranges)}
    target, source = ([draw.choice(list(INDICES)) for _ in ranges] for _ in range(2))
    written, read = (draw.choice(list(SELECTIONS)) for _ in range(2))
    data, is_signed, has_registers = draw.randrange(16), draw.random() < 0.5, draw.random() < 0.5

    def element(indices: Iterable[object]) -> str:
        return "m" + "".join(f"[{index}]" for index in indices)

    def value(a: int, b: int) -> int | None:
        cells, cell = dict(start), tuple(INDICES[index](a, b) for index in target)
        low, width = SELECTIONS[written](a)
        if cell in cells:
            cells[cell] = cells[cell] & ~((1 << width) - 1 << low) | data % (1 << width) << low
        word = cells.get(tuple(INDICES[index](a, b) for index in source))
        if word is None:
            return None
        low, width = SELECTIONS[read](a)
        return (word >> low) % (1 << width) | (48 if is_signed and not read and word > 7 else 0)

    shape = "".join("[{}:{}]".format(*draw.sample([own[0], own[-1]], 2)) for own in ranges)
    lines = [
        "module top(input clk);",
        "(* anyconst *) reg [2:0] a; (* anyconst *) reg signed [2:0] b;",
        f"{'(* mem2reg *)' * has_registers} reg {'signed' * is_signed} [3:0] m {shape};",
        *(f"initial {element(cell)} = {word};" for cell, word in start.items()),
        f"always @(posedge clk) {element(target)}{written} {draw.choice(['<=', '='])} {data};",
        f"wire [5:0] y = {element(source)}{read};",
        "reg ran = 0; always @(posedge clk) ran <= 1;",
    ]
    values = [(a, b, value(a, b)) for a in range(8) for b in range(-4, 4)]
    cases = [f"a == {a} && b == {b} && y != {y}" for a, b, y in values if y is not None]
    lines.append(f"always @* if (ran) assert (!({' || '.join([*cases, '0'])}));")
    outside = [(a, b) for a, b, y in values if y is None]
    outside = draw.sample(outside, min(3, len(outside)))
    lines += [
        f"always @* if (a == {a} && b == {b}) assert (y[0] == {bit});"
        for a, b in outside
        for bit in (0, 1)
    ]
    (folder / "design.sv").write_text("\n".join([*lines, "endmodule", FOR_SLANG * tools.slang]))
    own = verify(tools.kbii, folder, "--each-query")
    verdicts = [each["verdict"] for each in own.get("properties", [])] or own
    expected = ["safe"] + ["counterexample"] * 2 * len(outside)
    return "same values" if verdicts == expected else f"DISAGREE: {verdicts}"


def selecting(draw: random.Random) -> str:
    """The body of a function that writes to a part of a variable, and reads another part."""
    # slang's evaluator writes to a dimension of one element even out of range.
    sizes = [draw.randrange(2, 6) for _ in range(draw.choice([1, 2]))]
    lows = [draw.choice([0, 0, 1, 3, 6, -2, -7]) for _ in sizes]
    ranges = [draw.sample([low, low + size - 1], 2) for low, size in zip(lows, sizes)]
    shape = "".join(f"[{left}:{right}]" for left, right in ranges)
    is_packed = draw.random() < 0.7

    def part() -> str:
        indices = [draw.choice([*INDICES, "b - 4"]) for _ in range(draw.randint(1, len(sizes)))]
        if not is_packed:
            return "m" + "".join(f"[{draw.choice(list(INDICES))}]" for _ in sizes)
        count = draw.randint(1, min(3, sizes[len(indices) - 1]))
        indices[-1] += draw.choice(["", f" +: {count}", f" -: {count}"])
        return "m" + "".join(f"[{index}]" for index in indices)

    declaration = f"logic {shape} m" if is_packed else f"logic [1:0] m {shape}"
    return (
        f"{declaration}; {{>>{{m}}}} = ($bits(m))'(64'd{draw.getrandbits(64)}); "
        f"{part()} = {draw.getrandbits(15)}; return {draw.choice([part(), part(), '{>>{m}}'])};"
    )


def against_constants(draw: random.Random, tools: argparse.Namespace, folder: Path) -> str:
    """Each function must give the same bits on signals as on constants, apart from any `x`."""
    lines = [
        "module top(input [2:0] a, input signed [2:0] b);",
        "function automatic [63:0] known(logic [63:0] v);",
        "  foreach (v[i]) known[i] = !$isunknown(v[i]); endfunction",
    ]
    for n in range(8):
        body = selecting(draw) if n % 2 else f"return {expression(draw, ['a', 'b'], 3)};"
        lines += [
            f"function automatic [63:0] f{n}(logic [2:0] a, logic signed [2:0] b);",
            f"  {body} endfunction",
            f"wire [63:0] y{n} = f{n}(a, b), wrong{n};",
            f"for (genvar g = 0; g < 64; g++) begin localparam [63:0] V = f{n}(g / 8, g % 8),",
            "  K = known(V), W = V & K;",
            f"  assign wrong{n}[g] = {{a, b}} == g && (y{n} & K) != W; end",
            f"always_comb assert (wrong{n} == 0);",
        ]
    (folder / "design.sv").write_text("\n".join([*lines, "endmodule", FOR_SLANG]))
    own = verify(tools.kbii, folder)
    return (
        "same values" if own.get("verdict") == "safe" else f"DISAGREE: {own.get('violated', own)}"
    )


def main() -> int:
    judges = {"sby": against_sby, "standard": against_standard, "constants": against_constants}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("judge", choices=list(judges))
    parser.add_argument("--slang", action="store_true")
    parser.add_argument("--kbii", required=True, type=lambda path: str(Path(path).resolve()))
    parser.add_argument("--sby", default="sby")
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 100], metavar=("FIRST", "END"))
    tools, outcomes = parser.parse_args(), []
    compare = judges[tools.judge]
    for seed in range(*tools.seeds):
        with tempfile.TemporaryDirectory() as name:
            outcome = compare(random.Random(seed), tools, Path(name))
            if outcome.startswith("DISAGREE"):
                print(
                    f"seed {seed}: {outcome}\n{(Path(name) / 'design.sv').read_text()}", flush=True
                )
        outcomes.append(outcome.split(":")[0])
    print({outcome: outcomes.count(outcome) for outcome in sorted(set(outcomes))})
    return "DISAGREE" in outcomes


if __name__ == "__main__":
    sys.exit(main())

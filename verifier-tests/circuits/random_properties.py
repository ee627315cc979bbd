#!/usr/bin/env python3
"""Compares the cycle in which kbii finds a random clocked property to fail with a judge's.

Each design plays one fixed run. The judge follows IEEE 1800, annex F, and builds no automaton: it
computes the ends of a sequence's matches, where each future cycle satisfies everything.
"""

import argparse
import functools
import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

CYCLES = 12
# No match is followed past this cycle.
HORIZON = CYCLES + 24

Signals = dict[str, list[bool]]
# From the first cycle and the number of known cycles, to the cycles after the matches.
Ends = Callable[[int, int], set[int]]
# Whether the known cycles refute the attempt that starts in a cycle.
Refuted = Callable[[int, int], bool]


def any_cycle(start: int, _known: int) -> set[int]:
    return {start + 1} if start < HORIZON else set()


def cycle(values: list[bool], wanted: bool = True) -> Ends:
    return lambda i, known: any_cycle(i, known) if i >= known or values[i] == wanted else set()


def then(first: Ends, second: Ends) -> Ends:
    return lambda i, known: {end for middle in first(i, known) for end in second(middle, known)}


def repeated(part: Ends, least: int, most: int | None) -> Ends:
    def ends(start: int, known: int) -> set[int]:
        current, found = {start}, set[int]()
        for count in range(HORIZON if most is None else most + 1):
            if count >= least:
                if current <= found:
                    break
                found |= current
            current = {end for middle in current for end in part(middle, known)}
        return found

    return ends


def delayed(first: Ends, least: int, most: int | None, second: Ends) -> Ends:
    def ends(start: int, known: int) -> set[int]:
        found = set[int]()
        for middle in first(start, known):
            if least == 0 and middle > start:
                found |= {end for end in second(middle - 1, known) if end >= middle}
            for delay in range(max(least, 1), HORIZON - middle + 2 if most is None else most + 1):
                found |= second(middle + delay - 1, known)
        return found

    return ends


class Generator:
    """Draws the parts of a property, each as its text and its meaning on one run."""

    def __init__(self, draw: random.Random, signals: Signals) -> None:
        self.draw, self.signals = draw, signals

    def test(self) -> tuple[str, list[bool]]:
        name, is_negated = self.draw.choice("abc"), self.draw.random() < 0.3
        return "!" * is_negated + name, [value != is_negated for value in self.signals[name]]

    def counts(self, lowest: int = 0) -> tuple[str, int, int | None]:
        least = self.draw.randint(lowest, 2)
        most = self.draw.choice([least, least, least + 1, least + 2, None])
        return f"{least}:{'$' if most is None else most}", least, most

    def sequence(self, depth: int) -> tuple[str, Ends]:
        text, ends = self.operation(depth)
        return f"({text})", functools.cache(ends)

    def operation(self, depth: int) -> tuple[str, Ends]:
        operators = [
            "##",
            "##",
            "##",
            "*",
            "->",
            "=",
            "or",
            "and",
            "intersect",
            "throughout",
            "within",
        ]
        operator = self.draw.choice(operators)
        test, values = self.test()
        if depth == 0:
            return test, cycle(values)
        counts, least, most = self.counts(int(operator in ("->", "=")))
        idle = repeated(cycle(values, False), 0, None)
        hits = repeated(then(idle, cycle(values)), least, most)
        held = repeated(cycle(values), 0, None)
        (left, f), (right, g) = self.sequence(depth - 1), self.sequence(depth - 1)

        def within(start: int, known: int) -> set[int]:
            inner = [end for middle in range(start, HORIZON) for end in f(middle, known)]
            return {end for end in g(start, known) if min(inner, default=end + 1) <= end}

        both = f"{left} {operator} {right}"
        all_kinds: dict[str, tuple[str, Ends]] = {
            "##": (f"{left} ##[{counts}] {right}", delayed(f, least, most, g)),
            "*": (f"{left} [*{counts}]", repeated(f, least, most)),
            "->": (f"{test} [->{counts}]", hits),
            "=": (f"{test} [={counts}]", then(hits, idle)),
            "or": (both, lambda i, k: f(i, k) | g(i, k)),
            "and": (both, lambda i, k: {max(x, y) for x in f(i, k) for y in g(i, k)}),
            "intersect": (both, lambda i, k: f(i, k) & g(i, k)),
            "throughout": (f"{test} throughout {left}", lambda i, k: f(i, k) & held(i, k)),
            "within": (both, within),
        }
        return all_kinds[operator]

    def claim(self, depth: int) -> tuple[str, Refuted]:
        sequence, ends = self.sequence(self.draw.randint(0, 2))
        if depth == 0 or self.draw.random() < 0.1:
            return sequence, lambda i, k: k > i and all(end == i for end in ends(i, k))
        (test, values), (left, p), (right, q) = self.test(), *(self.claim(depth - 1) for _ in "lr")

        def after(antecedent: Ends, consequent: Refuted) -> Refuted:
            return lambda i, k: any(consequent(e - 1, k) for e in antecedent(i, k) if i < e <= k)

        idle = repeated(cycle(values, False), 0, None)
        all_kinds: list[tuple[str, Refuted]] = [
            (f"{sequence} |-> {left}", after(ends, p)),
            (f"{sequence} |=> {left}", after(then(ends, any_cycle), p)),
            (f"not {sequence} ##0 1", after(ends, lambda i, k: True)),
            (f"nexttime {left}", lambda i, k: p(i + 1, k)),
            (f"{left} until {test}", after(idle, p)),
            (f"{left} until_with {test}", after(then(idle, any_cycle), p)),
            (f"(1 |-> {left}) and {right}", lambda i, k: p(i, k) or q(i, k)),
            (
                f"if ({test}) {left} else {right}",
                lambda i, k: k > i and (p if values[i] else q)(i, k),
            ),
        ]
        text, refuted = self.draw.choice(all_kinds + all_kinds[:2])
        return f"({text})", refuted


def compare(draw: random.Random, kbii: str, folder: Path) -> list[str]:
    """The properties of one design on which kbii and the judge disagree."""
    chances = {"a": 0.5, "b": 0.7, "c": 0.8, "off": 0.15}
    signals = {name: [draw.random() < p for _ in range(CYCLES)] for name, p in chances.items()}
    lines = ["module top(input clk);", "reg [3:0] t = 0; always @(posedge clk) t <= t + 1;"]
    lines.append(f"always @* assume (t < {CYCLES});")
    for name, values in signals.items():
        lines.append(f"wire {name} = {sum(value << at for at, value in enumerate(values))} >> t;")
    expected = {}
    for number in range(25):
        (text, refuted), may_disable = Generator(draw, signals).claim(2), draw.random() < 0.4
        disable = "disable iff (off)" * may_disable
        lines.append(f"p{number}: assert property (@(posedge clk) {disable} {text});")
        failures = (
            last
            for last in range(CYCLES)
            for start in range(last + 1)
            if refuted(start, last + 1)
            and not (may_disable and any(signals["off"][start : last + 1]))
        )
        expected[f"p{number}"] = lines[-1], next(failures, None)
    (folder / "design.sv").write_text("\n".join([*lines, "endmodule", ""]))
    options = f"--each-query --engine bmc --max-k {CYCLES + 1} --jobs 1 --format json".split()
    command = [kbii, "verify", str(folder / "design.sv"), *options]
    result = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    if "error" in result:
        return [result["error"]["message"]]
    violated = [each for each in result["properties"] if each["verdict"] == "counterexample"]
    found = {each["name"]: each["depth"] for each in violated}
    return [
        f"{line} fails in cycle {depth}, but kbii says {found.get(name)}"
        for name, (line, depth) in expected.items()
        if found.get(name) != depth
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kbii", required=True)
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 100], metavar=("FIRST", "END"))
    arguments, count = parser.parse_args(), 0
    for seed in range(*arguments.seeds):
        with tempfile.TemporaryDirectory() as name:
            for disagreement in compare(random.Random(seed), arguments.kbii, Path(name)):
                print(f"seed {seed}: {disagreement}", flush=True)
                count += 1
    print(f"{count} disagreements")
    return count > 0


if __name__ == "__main__":
    sys.exit(main())

#!/usr/bin/env python3
"""Measures one table of docs/benchmarks.md with `kbii bench`, and prints it in Markdown.

Results are kept under --output, so a run resumes, and tables that share runs make them once.
"""

from __future__ import annotations

import argparse
import json
import math
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Record = dict[str, Any]
# For each solver, the record of each task.
Results = dict[str, dict[str, Record]]
Row = Sequence[object]

LOOP_SUITES = ["paper", "loops", "bv"]
TRACKS = ["lia-lin", "lia", "lra-lin", "lia-lin-arrays", "lia-arrays", "adt-lia-arrays", "adt-lia"]
HORN_SUITES = [*LOOP_SUITES, *(f"tracks/{track}" for track in TRACKS)]
PEERS = {
    **dict.fromkeys(HORN_SUITES, "spacer=z3"),
    "hardware/bv": "ric3=rIC3 -e ic3",
    "hardware/array": None,
}
ALGORITHMS = ["cibii-bs", "cibii-bi", "efbii-lin", "efbii-g", "auto"]
ABLATIONS = ["efbii-lin", "efbii-g-base", "efbii-g-bl", "efbii-g"]
DEPTHS = [1, 4, 16, 64]
TECHNIQUES = """pdr interpolation ic3 templates equalities polynomials phases synthesis locations
    runs acceleration cells sums measures memories functions finite-models
    narrowing""".split()  # noqa: SIM905


@dataclass
class Bench:
    kbii: str
    suites: Path
    output: Path
    timeout: float
    cores: int
    every: int

    def run(
        self, name: str, paths: Iterable[object], options: list[str], jobs: int = 1, every: int = 0
    ) -> Results:
        folder = self.output / name
        command = [self.kbii, "bench", *map(str, paths), *options, f"--output={folder}"]
        command += [f"--timeout={self.timeout}", f"--every={every or self.every}"]
        command += [f"--parallel={max(self.cores // jobs, 1)}"]
        # A finding gives status 1. It shows in the summary, and no table should hide it.
        if subprocess.run(command, stdout=sys.stderr, check=False).returncode != 0:
            sys.exit(f"see {folder / 'summary.txt'}")
        results: Results = {}
        for line in (folder / "results.jsonl").read_text(encoding="utf-8").splitlines():
            record = json.loads(line)
            results.setdefault(record["solver"]["name"], {})[record["task"]] = record
        return results

    def on_one_core(self, suite: str) -> Results:
        peer = [f"--peer={PEERS[suite]}"] if PEERS[suite] else []
        options = ["--config=kbii=verify --jobs 1", *peer]
        return self.run(f"one-core/{suite}", [self.suites / suite], options)

    def inferring(self, domain: str, algorithms: list[str]) -> Results:
        suite = self.suites / ("paper" if domain == "interval" else "paper/32")
        infer = f"infer --no-check --domain {domain} --algorithm"
        return self.run(domain, [suite], [f"--config={own}={infer} {own}" for own in algorithms])


def solved(records: dict[str, Record]) -> set[str]:
    """As `kbii bench` counts: an answer that comes after the limit is none."""
    return {
        task
        for task, record in records.items()
        if record["outcome"] in ("safe", "counterexample", "best")
        and 1000 * record["seconds"] <= record["limits"]["milliseconds"]
    }


def checked(records: dict[str, Record]) -> int:
    return sum(bool(records[task]["checked"]) for task in solved(records))


def cost(records: dict[str, Record], tasks: Iterable[str]) -> tuple[float, int]:
    chosen = [records[task] for task in tasks]
    return sum(own["synthesis_seconds"] for own in chosen), sum(own["queries"] for own in chosen)


def peers(bench: Bench) -> Iterator[Row]:
    yield "Suite", "Tasks", "kbii", "Checked", "Peer", "Only the peer", "kbii's time"
    for suite in PEERS:
        results = bench.on_one_core(suite)
        own = results.pop("kbii")
        ours = solved(own)
        comparison: Row = ["", "", ""]
        for other in results.values():
            theirs = solved(other)
            logs = [math.log(own[at]["seconds"] / other[at]["seconds"]) for at in ours & theirs]
            ratio = f"{math.exp(sum(logs) / len(logs)):.2f}" if logs else ""
            comparison = [len(theirs), len(theirs - ours), ratio]
        yield f"`{suite}`", len(own), len(ours), checked(own), *comparison


def two_cores(bench: Bench) -> Iterator[Row]:
    yield "Suite", "Tasks", "Decided", "Checked"
    for suite in [*LOOP_SUITES, "hardware/bv"]:
        options = ["--config=kbii=verify --jobs 2"]
        own = bench.run(f"two-cores/{suite}", [bench.suites / suite], options, jobs=2)["kbii"]
        yield f"`{suite}`", len(own), len(solved(own)), checked(own)


def techniques(bench: Bench) -> Iterator[Row]:
    yield "Technique", "Used", "Lost without it"
    records = {
        task: own for suite in PEERS for task, own in bench.on_one_core(suite)["kbii"].items()
    }
    for name in TECHNIQUES:
        users = sorted(task for task in solved(records) if name in records[task]["sources"])
        options = [f"--config=kbii=verify --jobs 1 --without {name}"]
        kept = (
            solved(bench.run(f"without-{name}", users, options, every=1)["kbii"]) if users else ()
        )
        yield f"`{name}`", len(users), len(users) - len(kept)


def algorithms(bench: Bench) -> Iterator[Row]:
    runs = {own: bench.inferring(own, ALGORITHMS) for own in ["interval", "octagon", "polyhedra"]}
    yield "Algorithm", *(f"`{domain}`, of {len(own['auto'])}" for domain, own in runs.items())
    for name in ALGORITHMS:
        yield f"`{name}`", *(len(solved(own[name])) for own in runs.values())


def widths(bench: Bench) -> Iterator[Row]:
    yield "Algorithm", "Programs", "32 bits", "64 bits", "128 bits", "Growth"
    results = bench.inferring("interval", ALGORITHMS)
    for name in ALGORITHMS[1:]:
        by_program: dict[str, dict[str, str]] = {}
        for task in solved(results[name]):
            by_program.setdefault(Path(task).name, {})[Path(task).parent.name] = task
        whole = [tasks for tasks in by_program.values() if len(tasks) == 3]
        costs = [cost(results[name], (own[bits] for own in whole)) for bits in ("32", "64", "128")]
        growth = f"{costs[2][0] / costs[0][0]:.1f}" if whole else ""
        yield (
            f"`{name}`",
            len(whole),
            *(f"{time:.3g} s, {count:,}" for time, count in costs),
            growth,
        )


def ablation(bench: Bench) -> Iterator[Row]:
    results = bench.inferring("interval", list(dict.fromkeys(ALGORITHMS + ABLATIONS)))
    common = set.intersection(*(solved(results[name]) for name in ABLATIONS))
    yield "Algorithm", f"Completed, of {len(results['auto'])}", f"Time on {len(common)}", "Queries"
    for name in ABLATIONS:
        time, queries = cost(results[name], common)
        yield f"`{name}`", len(solved(results[name])), f"{time:.1f} s", f"{queries:,}"


def engines(bench: Bench) -> Iterator[Row]:
    lists = ["kind --backend z3", "kind", "hybrid", "kind,bii", "auto"]
    names = {own: re.sub(r"\W+", "-", own) for own in lists}
    options = [f"--config={name}=verify --jobs 1 --engine {own}" for own, name in names.items()]
    results = bench.run("engines", [bench.suites / "paper"], options)
    yield "`--engine`", *(f"k ≤ {k}" for k in DEPTHS), f"Any k, of {len(results['auto'])}", "Safe"
    for own, name in names.items():
        decided = [results[name][task] for task in solved(results[name])]
        # A depth from 2^64 on is a decimal string.
        within = [sum(int(record["depth"]) <= k for record in decided) for k in DEPTHS]
        yield f"`{own}`", *within, len(decided), sum(r["outcome"] == "safe" for r in decided)


TABLES: dict[str, Callable[[Bench], Iterator[Row]]] = {
    table.__name__.replace("_", "-"): table
    for table in [peers, two_cores, techniques, algorithms, widths, ablation, engines]
}


def print_table(table: Iterator[Row]) -> None:
    try:
        heading, *rows = table
    except OSError as error:
        sys.exit(str(error))
    for row in [heading, ["---"] * len(heading), *rows]:
        print(f"| {' | '.join(map(str, row))} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--kbii", default="kbii", help="the binary")
    parser.add_argument("--suites", type=Path, default=Path("suites"))
    parser.add_argument("--output", type=Path, default=Path("bench-results"))
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--every", type=int, default=1, help="take every Nth task")
    arguments = vars(parser.parse_args())
    table = TABLES[arguments.pop("table")]
    print_table(table(Bench(**arguments)))


if __name__ == "__main__":
    main()

"""How many runs it takes until the programs of bugs/ fail, with and without `snarl explore`."""

import json
import statistics
import subprocess
from pathlib import Path

from rig import BENCH, Rig, cell, check, geometric_mean, print_table, say, words

RUN_LIMIT = 2000  # at --scale 1
STRATEGIES: dict[str, list[str]] = {
    "portfolio": [],
    "walk": ["--strategy", "walk"],
    "PCT": ["--strategy", "pct"],
}
# Each with its sizes: the number of threads, or of rounds where there are only two.
BUGS = {
    "account": [3],
    "bluetooth": [2],
    "bounded_buffer": [6],
    "carter": [4],
    "check_then_use": [2],
    "circular_buffer": [7],
    "double_free": [2],
    "early_teardown": [3],
    "inversion": [2],
    "late_reader": [40],
    "lazy": [3],
    "lazy_lock": [2],
    "missing_join": [4],
    "queue": [20],
    "reorder": [3, 10, 100],
    "revived_reference": [2],
    "safestack": [3],
    "shared_instance": [2],
    "sorting_pool": [16],
    "stack": [10],
    "string_buffer": [3],
    "token_ring": [4],
    "torn_snapshot": [5],
    "twostage": [2, 20, 100],
    "use_after_free": [2],
    "work_stealing": [3],
    "wronglock": [2, 8],
}
HANG_SECONDS = 5


def build(compiler: object, program: Path) -> Path:
    check(compiler, "-g", "-O1", "-pthread", *sorted(BENCH.glob("bugs/*.c")), "-o", program)
    return program


def runs_explored(rig: Rig, command: list[object], options: list[object]) -> int | None:
    """A race does not count: the program itself has to fail."""
    report = rig.scratch / "explored.json"
    explore = [rig.snarl, "explore", "--fail-on", "failure,deadlock", "-o", report, *options]
    result = subprocess.run(words([*explore, "--", *command]), cwd=rig.scratch, capture_output=True)
    if result.returncode not in (0, 1):
        rig.failures += 1
        say(result.stderr.decode(errors="replace")[-500:])
        return None
    findings = json.loads(report.read_text())["findings"]
    return min((int(each["run"]) for each in findings if "schedule" in each), default=None)


def runs_repeated(command: list[object], limit: int) -> int | None:
    for number in range(1, limit + 1):
        try:
            subprocess.run(words(command), capture_output=True, timeout=HANG_SECONDS, check=True)
        except subprocess.SubprocessError:
            return number
    return None


def mean_runs(counts: list[int | None], limit: int) -> float:
    """A search that finds nothing counts with all its runs."""
    return statistics.mean(count or limit for count in counts)


def bench_exploring(rig: Rig) -> None:
    program = build(rig.bin / "snarl-cc", rig.scratch / "bugs")
    plain = build("gcc", rig.scratch / "plain-bugs")
    limit, seeds = rig.scaled(RUN_LIMIT), range(1, rig.runs + 1)
    results: dict[str, list[list[int | None]]] = {}
    for name, size in ((name, size) for name, sizes in BUGS.items() for size in sizes):
        say(f"{name} {size}")
        budgets: list[list[object]] = [["--runs", limit, "--seed", seed] for seed in seeds]
        results[f"{name} {size}"] = [
            [runs_explored(rig, [program, name, size], [*budget, *way]) for budget in budgets]
            for way in STRATEGIES.values()
        ] + [[runs_repeated([plain, name, size], limit) for _ in seeds]]
    rows = [
        [bug, *(("> " if None in way else "") + cell(mean_runs(way, limit)) for way in ways)]
        for bug, ways in results.items()
    ]
    columns = list(zip(*results.values()))
    means = [geometric_mean([mean_runs(way, limit) for way in column]) for column in columns]
    found = [sum(None not in way for way in column) for column in columns]
    print_table(
        f"Mean runs to the first failure, in {rig.runs} searches of up to {limit:,} runs:",
        ["program", *STRATEGIES, "plain runs"],
        [*rows, ["geometric mean", *map(cell, means)], ["always found", *map(str, found)]],
    )

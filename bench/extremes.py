"""How recording and analysis grow with the number of threads and locks, and with memory."""

import json

from programs import find_workload, variants
from rig import MEBIBYTE, Command, Cost, Rig, print_table, ratio, say, verdict

# The shapes of workloads/extremes.c, with their sizes at --scale 1.
SHAPES = {
    "joined": (100_000, "short-lived threads, joined"),
    "detached": (100_000, "short-lived threads, detached"),
    "live": (2_000, "live threads"),
    "held-stack": (1_000, "locks held, newest released first"),
    "held-queue": (1_000, "locks held, oldest released first"),
    "held-once": (100_000, "locks held, once"),
    "distinct": (1_000_000, "distinct locks"),
}
BUGS: dict[str, list[str]] = {
    "none": [],
    "race": ["data-race"],
    "inversion": ["potential-deadlock"],
}
GRID = (100, 100)

# The shapes of workloads/shapes.c, with their sizes at --scale 1 and their findings.
ORDINARY_SHAPES: dict[str, tuple[int, list[str]]] = {
    "grow": (10_000, []),
    "reserve": (2_000, []),
    "scatter": (20_000, []),
    "phases": (500, []),
    "transfers": (50_000, []),
    "requests": (80_000, ["data-race"]),
    "ring": (1_900, ["potential-deadlock"]),
}
GROWTH_LIMIT = 12
MEBIBYTE_LIMIT = 256


def costs(rig: Rig, command: Command, kinds: list[str]) -> tuple[Cost, Cost]:
    """Of recording and of analysis. A wrong report counts as a failed run."""
    trace, report = rig.scratch / "extreme.snarl", rig.scratch / "extreme.json"
    for stale in (trace, report):
        stale.unlink(missing_ok=True)
    recording = rig.measure_once([rig.snarl, "record", "-o", trace, "--", *command])
    analyze = [rig.snarl, "analyze", "--format", "json", "-o", report, trace]
    analysis = rig.measure_once(analyze, statuses=(1 if kinds else 0,))
    findings = json.loads(report.read_text())["findings"] if report.exists() else []
    found = [finding["kind"] for finding in findings if finding["confidence"] != "suspected"]
    if found != kinds:
        rig.failures += 1
        say(f"expected {kinds}, found {found}")
    return recording, analysis


def with_growth(small: float, large: float, unit: float = 1) -> str:
    return f"{large / unit:.{2 if unit == 1 else 0}f} (× {ratio(large, small):.1f})"


def bench_extremes(rig: Rig) -> None:
    way = variants(rig)["snarl, gcc"]
    program = find_workload(rig, "extremes").build(way)
    rows: list[list[str | float]] = []
    for shape, (size, label) in SHAPES.items():
        for bug, kinds in BUGS.items():
            say(f"{label}, bug: {bug}")
            small, large = (
                costs(rig, [program, shape, rig.scaled(count), bug], kinds)
                for count in (size / 10, size)
            )
            row: list[str | float] = [f"{rig.scaled(size):,} {label}", bug]
            for before, after in zip(small, large):
                row.append(with_growth(before.cpu, after.cpu))
                row.append(with_growth(before.memory, after.memory, MEBIBYTE))
            rows.append(row)
    print_table(
        "Many threads and locks, with the growth from a tenth of the size:",
        ["work", "planted bug", "record, CPU s", "MiB", "analyze, CPU s", "MiB"],
        rows,
    )
    grid = costs(rig, [find_workload(rig, "grid").build(way), *GRID], [])
    seconds = verdict(sum(cost.wall for cost in grid), 1)
    print(f"{GRID[0]} threads that nest {GRID[1]} locks, recorded and analyzed, s: {seconds}\n")


def bench_shapes(rig: Rig) -> None:
    program = find_workload(rig, "shapes").build(variants(rig)["snarl, gcc"])
    rows: list[list[str | float]] = []
    for shape, (size, kinds) in ORDINARY_SHAPES.items():
        say(shape)
        small, large = (
            costs(rig, [program, shape, rig.scaled(count)], kinds)[1] for count in (size / 10, size)
        )
        rows.append(
            [
                f"{shape} {rig.scaled(size)}",
                large.cpu,
                verdict(ratio(large.cpu, small.cpu), GROWTH_LIMIT),
                verdict(large.memory / MEBIBYTE, MEBIBYTE_LIMIT),
                verdict(ratio(large.memory, small.memory), GROWTH_LIMIT),
            ]
        )
    print_table(
        "The analysis of ordinary shapes of work, with the growth from a tenth of the size:",
        ["shape", "CPU, s", "its growth", "peak memory, MiB", "its growth"],
        rows,
    )

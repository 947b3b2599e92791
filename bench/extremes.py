"""How recording and analysis grow with the work: in each of its dimensions, and by its shape."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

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


class Work(NamedTuple):
    """A workload, whose last argument is its size, and what it must be found to have."""

    label: str
    size: int  # at --scale 1
    program: str
    shape: Sequence[str] = ()
    kinds: Sequence[str] = ()


def ordinary(shape: str, size: int, *kinds: str) -> Work:
    return Work(f"`{shape}`", size, "shapes", [shape], kinds)


DIMENSIONS = [
    Work("events, in rounds of `locks`", 500_000, "locks"),
    Work("threads", 100_000, "extremes", ["joined"]),
    Work("locks", 500_000, "extremes", ["distinct"]),
    Work("blocks", 1_000_000, "shapes", ["blocks"]),
    Work("processes", 2_000, "shapes", ["processes"]),
]
FINDINGS = 20_000
# These have a limit on their memory too.
BOUNDED_SHAPES = [
    ordinary("grow", 10_000),
    ordinary("reserve", 2_000),
    ordinary("scatter", 20_000),
    ordinary("phases", 500),
    ordinary("transfers", 50_000),
    ordinary("requests", 80_000, "data-race"),
    ordinary("ring", 1_900, "potential-deadlock"),
    Work("`held-once`", 100_000, "extremes", ["held-once"]),
]
GROWTH_LIMIT = 12
MEBIBYTE_LIMIT = 256


def record(rig: Rig, command: Command, trace: Path) -> Cost:
    trace.unlink(missing_ok=True)
    return rig.measure_once([rig.snarl, "record", "-o", trace, "--", *command])


def analyzing(rig: Rig, trace: Path) -> Command:
    trace.with_suffix(".json").unlink(missing_ok=True)
    return [rig.snarl, "analyze", "--format", "json", "-o", trace.with_suffix(".json"), trace]


def expect(rig: Rig, trace: Path, kinds: Sequence[str]) -> None:
    """A wrong or incomplete report counts as a failed run."""
    path = trace.with_suffix(".json")
    report = json.loads(path.read_text()) if path.exists() else {"complete": False, "findings": []}
    found = [each["kind"] for each in report["findings"] if each["confidence"] != "suspected"]
    if found != list(kinds) or not report["complete"]:
        rig.failures += 1
        say(f"expected {kinds!s:.200}, found {found!s:.200}; complete: {report['complete']}")


def costs(rig: Rig, command: Command, kinds: Sequence[str]) -> tuple[Cost, Cost]:
    """Of recording and of analysis."""
    trace = rig.scratch / "extreme.snarl"
    recording = record(rig, command, trace)
    analysis = rig.measure_once(analyzing(rig, trace), statuses=(0, 1))
    expect(rig, trace, kinds)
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


def analysis_cells(rig: Rig, traces: Sequence[Path], bounded: bool) -> list[str | float]:
    small, large = rig.measure_in_turns([analyzing(rig, path) for path in traces], statuses=(0, 1))
    memory = large.memory / MEBIBYTE
    return [
        large.cpu,
        verdict(ratio(large.cpu, small.cpu), GROWTH_LIMIT),
        verdict(memory, MEBIBYTE_LIMIT) if bounded else memory,
        verdict(ratio(large.memory, small.memory), GROWTH_LIMIT),
    ]


def growth_of_work(rig: Rig, work: Work) -> list[str | float]:
    say(work.label)
    program = find_workload(rig, work.program).build(variants(rig)["snarl, gcc"])
    traces = rig.scratch / "small.snarl", rig.scratch / "large.snarl"
    small, large = (
        record(rig, [program, *work.shape, rig.scaled(size)], trace)
        for size, trace in zip((work.size / 10, work.size), traces)
    )
    cells = analysis_cells(rig, traces, work in BOUNDED_SHAPES)
    for trace in traces:
        expect(rig, trace, work.kinds)
    growths = ratio(large.cpu, small.cpu), ratio(large.memory, small.memory)
    recording = [verdict(growth, GROWTH_LIMIT) for growth in growths]
    return [work.label, f"{rig.scaled(work.size):,}", *cells, *recording]


def growth_of_findings(rig: Rig) -> list[str | float]:
    say("findings")
    traces = rig.scratch / "small.std", rig.scratch / "large.std"
    counts = rig.scaled(FINDINGS / 10), rig.scaled(FINDINGS)
    for count, trace in zip(counts, traces):
        races = (f"T0|w(V{i})|{2 * i + 1}\nT1|w(V{i})|{2 * i + 2}\n" for i in range(count))
        trace.write_text("".join(races))
    cells = analysis_cells(rig, traces, bounded=False)
    for count, trace in zip(counts, traces):
        expect(rig, trace, ["data-race"] * count)
    return ["findings", f"{counts[1]:,}", *cells, math.nan, math.nan]


def bench_shapes(rig: Rig) -> None:
    print_table(
        "The default analysis and the recording, with the growth from a tenth of the size:",
        ["work", "size", "CPU, s", "its growth", "peak memory, MiB", "its growth"]
        + ["recording: growth of CPU time", "of memory"],
        [
            *(growth_of_work(rig, work) for work in DIMENSIONS),
            growth_of_findings(rig),
            *(growth_of_work(rig, work) for work in BOUNDED_SHAPES),
        ],
    )

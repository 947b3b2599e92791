"""What each algorithm costs on a generated trace, beside mawk counting that trace's lines."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

from programs import WORKLOADS, Program, find_workload, variants
from rig import BENCH, MEBIBYTE, Command, Cost, Rig, check, print_table, ratio, say, verdict, words

EVENTS = 5_000_000

# The most wall time, as a multiple of mawk's, on the .snarl form and on the STD text.
FAST = (0.25, 0.6)
TARGETS: dict[str, tuple[float, ...]] = {
    **dict.fromkeys(("fasttrack", "vclock", "shb", "eraser", "locktree"), FAST),
    "wcp": (1,),
    "syncp": (2,),
    "default": (1.5,),
}
OTHERS = ("hybrid", "racetrack", "lockgraph", "waitfor", "misuse", "spd", "reorder")
KEEP_HISTORY = ("wcp", "syncp", "spd", "reorder", "default")
GROWTH_LIMIT = 12
RACE_LIMIT = 1.5
# Buffers and the number of findings still vary a little.
STREAMING_MEMORY_LIMIT = 1.5


def measure(rig: Rig, algorithm: str, traces: Sequence[Path], *peers: Command) -> list[Cost]:
    say(f"{algorithm} on {' and '.join(trace.name for trace in traces)}")
    choice = [] if algorithm == "default" else ["-a", algorithm]
    commands = [[rig.snarl, "analyze", *choice, trace] for trace in traces]
    return rig.measure_in_turns([*commands, *peers], statuses=(0, 1))


def bench_analysis(rig: Rig) -> None:
    text = rig.generate("trace.std", rig.scaled(EVENTS))
    binary = text.with_suffix(".snarl")
    check(rig.snarl, "convert", text, binary)
    rows: list[list[str | float]] = []
    for algorithm, limits in TARGETS.items():
        *costs, mawk = measure(rig, algorithm, (binary, text), ["mawk", "-F|", "{n[$2]++}", text])
        times = [ratio(cost.wall, mawk.wall) for cost in costs]
        rows.append([algorithm, *map(verdict, times, limits), *times[len(limits) :]])
    print_table(
        f"Wall time on {rig.scaled(EVENTS):,} events, as a multiple of mawk's:",
        ["algorithm", "on the `.snarl` form", "on the STD text"],
        rows,
    )


def bench_race(rig: Rig) -> None:
    way = variants(rig)["snarl, gcc"]
    traces = rig.scratch / "clean.snarl", rig.scratch / "racy.snarl"
    rows: list[list[str | float]] = []
    for name in WORKLOADS:
        say(f"{name}, without and with a race")
        clean = find_workload(rig, name)
        racy = Program(rig, name, [*clean.sources, BENCH / "race.c"], clean.flags)
        for program, trace in zip((clean, racy), traces):
            trace.unlink(missing_ok=True)
            check(rig.snarl, "record", "-o", trace, "--", program.build(way), *clean.arguments())
        before, after = measure(rig, "default", traces)
        rows.append([name, before.cpu, verdict(ratio(after.cpu, before.cpu), RACE_LIMIT)])
    print_table(
        "CPU time of the default analysis, and what a race that spans the run makes of it:",
        ["program", "clean, s", "with the race, as a multiple"],
        rows,
    )


def generate_binary(rig: Rig, events: int) -> Path:
    path = rig.scratch / f"{events}.snarl"
    with subprocess.Popen(words([rig.generator, events]), stdout=subprocess.PIPE) as generator:
        subprocess.run(words([rig.snarl, "convert", "-", path]), stdin=generator.stdout, check=True)
    return path


def bench_scaling(rig: Rig) -> None:
    events = rig.scaled(EVENTS / 2)
    traces = generate_binary(rig, events), generate_binary(rig, 10 * events)
    rows: list[list[str | float]] = []
    for algorithm in (*TARGETS, *OTHERS):
        small, large = measure(rig, algorithm, traces)
        memory = ratio(large.memory, small.memory)
        rows.append(
            [
                algorithm,
                large.wall,
                verdict(ratio(large.wall, small.wall), GROWTH_LIMIT),
                large.memory / MEBIBYTE,
                memory if algorithm in KEEP_HISTORY else verdict(memory, STREAMING_MEMORY_LIMIT),
            ]
        )
    print_table(
        f"From {events:,} events to ten times as many:",
        ["algorithm", "wall, s", "its growth", "peak memory, MiB", "its growth"],
        rows,
    )

"""What recording costs, beside the tools that check inside the process."""

import json
import math
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from programs import WORKLOADS, Program, Variant, find_program, find_workload, variants
from rig import BENCH, MEBIBYTE, Command, Cost, Rig, check, geometric_mean, print_table
from rig import ratio, read_cost, say, verdict

TRACE = "trace.snarl"
HOOKED_KINDS = ("read", "write", "load", "store", "update")
TOOLS = (
    "empty hooks",
    "TSan, gcc",
    "TSan, clang",
    "snarl, gcc",
    "snarl, clang",
    "snarl run, gcc",
    "snarl run, clang",
)
COMPRESSORS: dict[str, Command] = {
    "pigz": ["pigz", "-p4", "-c"],
    "xz": ["xz", "-T4", "-1", "-c"],
    "zstd": ["zstd", "-T4", "-9", "-c"],
}
COMPRESSOR_INPUT_LINES = 3_000_000


@dataclass
class Outcome:
    """All that was measured of one program."""

    name: str
    costs: dict[str, Cost] = field(default_factory=dict)
    threads: float = math.nan
    executed: float = math.nan
    trace_bytes: float = math.nan
    recorded_memory: float = math.nan

    def cost(self, tool: str) -> Cost:
        return self.costs.get(tool, Cost())

    def versus(self, quantity: str, tool: str, peer: str = "native") -> float:
        return ratio(getattr(self.cost(tool), quantity), getattr(self.cost(peer), quantity))


def count_hooks(program: Program, counting: Variant) -> int:
    """The accesses and atomics that the program executes."""
    command = [*program.load(), program.build(counting), *program.arguments()]
    result = check("sh", "-c", '"$@" > /dev/null', "sh", *command, cwd=program.rig.scratch)
    return int(result.stderr.split()[-1])


def study_trace(rig: Rig, outcome: Outcome, command: Command, load: Command = ()) -> None:
    """Record once more, to tell the program's memory from the collector's."""
    inner = rig.scratch / "inner"
    record = [rig.snarl, "record", "-o", TRACE, "--", rig.measurer, inner, *command]
    cost = rig.measure_once(record, load=load)
    if math.isnan(cost.wall):
        return
    info = json.loads(check(rig.snarl, "info", "--format", "json", rig.scratch / TRACE).stdout)
    outcome.recorded_memory = read_cost(inner).memory
    outcome.trace_bytes = info["bytes"]
    outcome.threads = info["threads"] - len(info["processes"]) + 1
    outcome.executed = sum(n for kind, n in info["kinds"].items() if kind not in HOOKED_KINDS)


def study(rig: Rig, program: Program) -> Outcome:
    say(f"recording {program.name}")
    ways, load = variants(rig, program.is_cxx), program.load()
    plain: dict[str, Command] = {
        tool: [program.build(variant), *program.arguments()]
        for tool, variant in ways.items()
        if tool != "counting"
    }
    commands = dict(plain)
    # SQLite and memcached have races, which must not count as a failed run.
    for tool, command in plain.items():
        if tool.startswith("TSan"):
            commands[tool] = ["env", "TSAN_OPTIONS=exitcode=0", *command]
        elif tool.startswith("snarl"):
            commands[tool] = [rig.snarl, "record", "-o", TRACE, "--", *command]
            run = [rig.snarl, "run", "--fail-on", "none", "--", *command]
            commands[tool.replace("snarl", "snarl run")] = run
    costs = rig.measure_in_turns([*commands.values()], load=load)
    outcome = Outcome(program.name, dict(zip(commands, costs)))
    study_trace(rig, outcome, plain["snarl, gcc"], load)
    outcome.executed += count_hooks(program, ways["counting"])
    return outcome


def with_means(
    outcomes: Sequence[Outcome], figures: Callable[[Outcome], list[float]]
) -> list[tuple[str, list[float]]]:
    """A row per program, then the geometric means."""
    rows = [(outcome.name, figures(outcome)) for outcome in outcomes]
    if len(rows) > 1:
        columns = zip(*(numbers for _, numbers in rows))
        rows.append(("mean", [geometric_mean(column) for column in columns]))
    return rows


def print_costs(outcomes: Sequence[Outcome], quantity: str, title: str) -> None:
    unit, unit_name = (MEBIBYTE, "MiB") if quantity == "memory" else (1, "s")

    def figures(outcome: Outcome) -> list[float]:
        native = getattr(outcome.cost("native"), quantity) / unit
        return [native, *(outcome.versus(quantity, tool) for tool in TOOLS)]

    print_table(
        f"{title}, as a multiple of native:",
        ["program", f"native, {unit_name}", *TOOLS],
        ([name, *numbers] for name, numbers in with_means(outcomes, figures)),
    )


def print_targets(outcomes: Sequence[Outcome]) -> None:
    def figures(outcome: Outcome) -> list[float]:
        return [
            outcome.versus("cpu", "snarl, gcc", "TSan, gcc"),
            outcome.versus("cpu", "snarl, clang", "TSan, clang"),
            outcome.versus("wall", "snarl run, gcc", "TSan, gcc"),
            outcome.versus("wall", "snarl run, clang", "TSan, clang"),
            outcome.trace_bytes / outcome.executed,
        ]

    rows: list[list[str | float]] = []
    for name, numbers in with_means(outcomes, figures):
        limits = (0.35, 0.6, 0.7, 1, 1) if name == "mean" else (1, 1, 1.25)
        rows.append([name, *map(verdict, numbers, limits), *numbers[len(limits) :]])
    heads = [f"{figure}, {name}" for figure in ("CPU", "wall of run") for name in ("gcc", "clang")]
    heads.append("trace bytes per executed event")
    print_table("snarl, as a multiple of ThreadSanitizer:", ["program", *heads], rows)
    print_table(
        "The recorded program:",
        ["program", "million executed events", "trace, MiB", "peak memory above native, MiB"],
        (
            [
                outcome.name,
                outcome.executed / 1e6,
                outcome.trace_bytes / MEBIBYTE,
                verdict(
                    (outcome.recorded_memory - outcome.cost("native").memory) / MEBIBYTE,
                    16 + outcome.threads,
                ),
            ]
            for outcome in outcomes
        ),
    )


def build_programs(rig: Rig, names: Sequence[str]) -> None:
    for program in filter(None, (find_program(rig, name) for name in names)):
        say(f"building {program.name}")
        for variant in variants(rig, program.is_cxx).values():
            program.build(variant)


def bench_recording(rig: Rig, names: Sequence[str]) -> None:
    programs = (find_program(rig, name) for name in names)
    outcomes = [study(rig, program) for program in programs if program is not None]
    if not outcomes:
        return
    print("`snarl run` records and analyzes.\n")
    print_costs(outcomes, "wall", "Wall time")
    print_costs(outcomes, "cpu", "CPU time, the collector's included")
    print_costs(outcomes, "memory", "Peak memory of the largest process")
    print_targets(outcomes)


def bench_helgrind(rig: Rig) -> None:
    if shutil.which("valgrind") is None:
        say("skipping Helgrind, which is not installed")
        return
    way = variants(rig)["native"]
    outcomes = []
    for program in (find_workload(rig, name) for name in WORKLOADS):
        say(f"{program.name} under Helgrind")
        command = [program.build(way), *program.arguments(0.1)]
        (native,) = rig.measure_in_turns([command])
        checked = rig.measure_once(["valgrind", "-q", "--tool=helgrind", *command])
        outcomes.append(Outcome(program.name, {"native": native, "Helgrind": checked}))

    def figures(outcome: Outcome) -> list[float]:
        return [outcome.versus(quantity, "Helgrind") for quantity in ("wall", "cpu", "memory")]

    print_table(
        "Helgrind, once and at a tenth of the size, as a multiple of native:",
        ["program", "wall", "CPU", "peak memory"],
        ([name, *numbers] for name, numbers in with_means(outcomes, figures)),
    )


def bench_unmodified(rig: Rig) -> None:
    data = rig.generate("data", rig.scaled(COMPRESSOR_INPUT_LINES))
    rows: list[list[str | float]] = []
    for name, command in COMPRESSORS.items():
        if shutil.which(name) is None:
            say(f"skipping {name}, which is not installed")
            continue
        say(f"unmodified {name}")
        native, recorded = rig.measure_in_turns(
            [[*command, data], [rig.snarl, "record", "-o", TRACE, "--", *command, data]]
        )
        wall, cpu = ratio(recorded.wall, native.wall), ratio(recorded.cpu, native.cpu)
        rows.append([name, native.wall, verdict(wall, 1.05), verdict(cpu, 1.05)])
    print_table(
        f"Recording unmodified programs on {data.stat().st_size / MEBIBYTE:.0f} MiB, "
        "as a multiple of native:",
        ["program", "native, s", "wall", "CPU"],
        rows,
    )


def bench_steering(rig: Rig, names: Sequence[str]) -> None:
    """An ordinary recording, beside one by a shim from which steering is compiled out."""
    bare = rig.cache / "without-steering"
    targets = (bare / "lib" / "libsnarl.so", bare / "libexec" / "snarl" / "snarl-record")
    check("make", f"BUILD={bare}", "CPPFLAGS=-DSNARL_WITHOUT_STEERING", *targets, cwd=BENCH.parent)
    way = variants(rig)["snarl, gcc"]
    rows: list[list[str | float]] = []
    for program in filter(None, (find_program(rig, name) for name in names)):
        say(f"{program.name}: with and without steering")
        record = ["-o", TRACE, "--", program.build(way), *program.arguments(0.5)]
        usual, without = rig.measure_in_turns(
            [[rig.snarl, "record", *record], [targets[1], *record]]
        )
        rows.append([program.name, ratio(usual.cpu, without.cpu)])
    rows.append(["mean", geometric_mean([float(row[1]) for row in rows])])
    print_table(
        "Recording with steering off, as a multiple of a shim built without steering:",
        ["program", "CPU"],
        rows,
    )


def bench_long_run(rig: Rig, names: Sequence[str]) -> None:
    ways = variants(rig)
    rows: list[list[str | float]] = []
    for program in (find_workload(rig, name) for name in names if name in WORKLOADS):
        say(f"{program.name}: long runs")
        sample = Outcome(program.name)
        study_trace(rig, sample, [program.build(ways["snarl, gcc"]), *program.arguments()])
        executed = sample.executed + count_hooks(program, ways["counting"])
        if math.isnan(executed):
            continue
        arguments = program.arguments(rig.scaled(1e9) / executed)
        racy = Program(rig, program.name, [*program.sources, BENCH / "race.c"], program.flags)
        for bug, version, status in (("none", program, 0), ("race", racy, 1)):
            command = [version.build(ways["snarl, gcc"]), *arguments]
            (rig.scratch / TRACE).unlink(missing_ok=True)
            record = rig.measure_once([rig.snarl, "record", "-o", TRACE, "--", *command])
            analysis = rig.measure_once([rig.snarl, "analyze", TRACE], statuses=(status,))
            memory = verdict(analysis.memory / 1e9, 4)
            rows.append([program.name, bug, record.wall, analysis.wall, memory])
    print_table(
        f"The default analysis of a run of {rig.scaled(1e9):,} executed events:",
        ["program", "planted bug", "recording, s", "analysis, s", "peak memory, GB"],
        rows,
    )

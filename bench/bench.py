"""Measures snarl beside its peers, and prints the results as Markdown tables.

Run it on a quiet machine. The exit status is 1 if a run failed, but not for a missed target.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from analysis import bench_analysis, bench_race, bench_scaling
from exploring import bench_exploring
from extremes import bench_extremes, bench_shapes
from programs import RECIPES, WORKLOADS
from recording import bench_long_run, bench_recording, bench_steering, bench_unmodified
from recording import bench_helgrind, build_programs
from rig import Rig, check, say
from suite import bench_suite

USUAL_PARTS = [
    "recording",
    "helgrind",
    "unmodified",
    "steering",
    "suite",
    "analysis",
    "race",
    "scaling",
    "extremes",
    "shapes",
    "exploring",
]
PROGRAMS = [*WORKLOADS, *RECIPES]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"), help="where snarl was built")
    parser.add_argument(
        "--parts",
        nargs="+",
        choices=[*USUAL_PARTS, "long", "builds"],
        default=USUAL_PARTS,
        help="by default all but `long`, which analyzes runs of a billion events, and `builds`, "
        "which only builds what `recording` needs",
    )
    parser.add_argument(
        "--programs", nargs="+", choices=PROGRAMS, help="for `recording` (all) and `long` (hashmap)"
    )
    parser.add_argument("--scale", type=float, default=1, help="multiplies every size")
    parser.add_argument(
        "--runs", type=int, default=3, help="of each command, in the parts that give medians"
    )
    return parser.parse_args()


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = model.group(1) if model else os.uname().machine
    gcc = check("gcc", "-dumpfullversion").stdout.strip()
    return f"{processor}, {len(os.sched_getaffinity(0))} cores, gcc {gcc}"


def run_parts(rig: Rig, arguments: argparse.Namespace) -> None:
    parts: dict[str, Callable[[], None]] = {
        "recording": lambda: bench_recording(rig, arguments.programs or PROGRAMS),
        "builds": lambda: build_programs(rig, arguments.programs or PROGRAMS),
        "helgrind": lambda: bench_helgrind(rig),
        "unmodified": lambda: bench_unmodified(rig),
        "steering": lambda: bench_steering(rig, [*WORKLOADS]),
        "suite": lambda: bench_suite(rig),
        "analysis": lambda: bench_analysis(rig),
        "race": lambda: bench_race(rig),
        "scaling": lambda: bench_scaling(rig),
        "extremes": lambda: bench_extremes(rig),
        "exploring": lambda: bench_exploring(rig),
        "shapes": lambda: bench_shapes(rig),
        "long": lambda: bench_long_run(rig, arguments.programs or ["hashmap"]),
    }
    print(f"{describe_machine()}; scale {rig.scale:g}.\n")
    for part in arguments.parts:
        parts[part]()


def main() -> int:
    arguments = parse_arguments()
    with tempfile.TemporaryDirectory(prefix="snarl-bench-") as scratch:
        try:
            rig = Rig(arguments.build.resolve(), Path(scratch), arguments.scale, arguments.runs)
            run_parts(rig, arguments)
        except subprocess.CalledProcessError as error:
            say(f"{error}\n{error.stderr or ''}")
            return 1
    return int(rig.failures > 0)


if __name__ == "__main__":
    sys.exit(main())

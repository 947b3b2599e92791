"""What the parts of the benchmark share: running and measuring commands, and printing tables."""

import contextlib
import math
import os
import signal
import statistics
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).resolve().parent
MEBIBYTE = 1 << 20
TIMEOUT = 600

Command = Sequence[object]


@dataclass(frozen=True)
class Cost:
    """Seconds, and bytes of the largest process. All are NaN for a run that failed."""

    wall: float = math.nan
    cpu: float = math.nan
    memory: float = math.nan


def say(message: str) -> None:
    print(f"bench: {message}", file=sys.stderr, flush=True)


def words(command: Command) -> list[str]:
    return [str(word) for word in command]


def check(*command: object, cwd: Path | None = None) -> subprocess.CompletedProcess[str]:
    """Run a command that has to succeed."""
    return subprocess.run(words(command), cwd=cwd, capture_output=True, text=True, check=True)


def read_cost(path: Path) -> Cost:
    return Cost(*map(float, path.read_text().split()))


class Rig:
    """The built snarl, the folders, and the settings of one benchmark run."""

    def __init__(self, build: Path, scratch: Path, scale: float, runs: int) -> None:
        self.bin = build / "bin"
        self.snarl = self.bin / "snarl"
        self.cache = build / "bench"
        self.scratch = scratch
        self.scale = scale
        self.runs = runs
        self.failures = 0
        self.measurer = self.build_tool("measure", "measure.c")
        self.generator = self.build_tool("generate", "generate.c", f"-I{BENCH.parent}")

    def build_tool(self, name: str, source: str, *flags: str) -> Path:
        check("gcc", "-O2", *flags, BENCH / source, "-o", self.scratch / name)
        return self.scratch / name

    def scaled(self, size: float) -> int:
        return max(1, round(size * self.scale))

    def generate(self, name: str, events: int) -> Path:
        """Write an STD trace."""
        with open(self.scratch / name, "wb") as file:
            subprocess.run(words([self.generator, events]), stdout=file, check=True)
        return self.scratch / name

    def measure_once(
        self, command: Command, statuses: Sequence[int] = (0,), load: Command = ()
    ) -> Cost:
        """A `load` starts the command, and its own cost is left out."""
        result, log = self.scratch / "cost", self.scratch / "log"
        with open(log, "wb") as errors, subprocess.Popen(
            words([*load, self.measurer, result, *command]),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            cwd=self.scratch,
            start_new_session=True,
        ) as process:
            try:
                status = process.wait(TIMEOUT)
            except subprocess.TimeoutExpired:
                status = None
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        if status in statuses:
            return read_cost(result)
        self.failures += 1
        say(f"{' '.join(words(command))}: {'timed out' if status is None else f'exit {status}'}")
        say(log.read_text(errors="replace")[-500:])
        return Cost()

    def measure_in_turns(
        self, commands: Sequence[Command], statuses: Sequence[int] = (0,), load: Command = ()
    ) -> list[Cost]:
        """The medians of each. Taking turns lets a machine whose speed drifts treat all alike."""
        rounds = [
            [self.measure_once(command, statuses, load) for command in commands]
            for _ in range(self.runs)
        ]
        return [median_cost(costs) for costs in zip(*rounds)]


def median_cost(costs: Sequence[Cost]) -> Cost:
    if any(math.isnan(cost.wall) for cost in costs):
        return Cost()
    return Cost(
        statistics.median(cost.wall for cost in costs),
        statistics.median(cost.cpu for cost in costs),
        statistics.median(cost.memory for cost in costs),
    )


def geometric_mean(numbers: Sequence[float]) -> float:
    return math.pow(math.prod(numbers), 1 / len(numbers))


def ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator != 0 else math.nan


def cell(value: str | float) -> str:
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.{1 if abs(value) >= 10 else 2}f}"


def verdict(value: float, limit: float) -> str:
    """The figure, and whether it meets its target."""
    outcome = "not measured" if math.isnan(value) else "met" if value <= limit else "**missed**"
    return f"{cell(value)} (≤ {limit:g}: {outcome})"


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    print(f"{title}\n")
    for row in (heads, ["---"] + ["---:"] * (len(heads) - 1), *rows):
        print(f"| {' | '.join(map(cell, row))} |")
    print(flush=True)

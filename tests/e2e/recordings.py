"""Builds the recorder's test programs once, and reads what was recorded of them."""

import functools
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from harness import PROGRAMS, ROOT, SNARL, Result, build, run

SOURCES = PROGRAMS / "recorder"
BUILT = tempfile.TemporaryDirectory(prefix="snarl-programs-")


class Event(NamedTuple):
    thread: str
    verb: str
    words: list[str]


@functools.cache
def program(name: str, instrument: bool = True, compiler: str = "gcc") -> Path:
    folder = Path(tempfile.mkdtemp(dir=BUILT.name))
    return build(
        SOURCES / f"{name}.c", folder, "-I", ROOT, compiler=compiler, instrument=instrument
    )


def record_in(folder: Path, *arguments: object, stdin: str = "") -> Result:
    """Run `snarl record` so that its trace is `folder`/trace.snarl."""
    return run(SNARL, "record", *arguments, cwd=folder, stdin=stdin)


@contextmanager
def launched(folder: Path, *words: object) -> Iterator["subprocess.Popen[str]"]:
    """A command in a process group of its own, which is ended afterwards."""
    pipe = subprocess.PIPE
    command = [str(word) for word in words]
    with subprocess.Popen(
        command, cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe, text=True, process_group=0
    ) as recorder:
        try:
            yield recorder
        finally:
            if recorder.poll() is None:
                os.killpg(recorder.pid, signal.SIGKILL)


def started(folder: Path, *arguments: object) -> AbstractContextManager["subprocess.Popen[str]"]:
    return launched(folder, SNARL, "record", *arguments)


def next_line(stream: object) -> str:
    assert isinstance(stream, Iterator)
    return str(next(stream))


def events(folder: Path, status: int = 0) -> list[Event]:
    result = run(SNARL, "dump", folder / "trace.snarl")
    assert result.returncode == status, result.stderr
    rows = (line.split() for line in result.stdout.splitlines())
    return [Event(row[1], row[2], row[3:]) for row in rows]


def having(trace: list[Event], verb: str, word: str | None = None) -> list[Event]:
    return [each for each in trace if each.verb == verb and (word is None or word in each.words)]

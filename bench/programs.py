"""Builds the programs that are recorded: the workloads, and zstd from Debian's source."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from rig import BENCH, Command, Rig, check, say

# The argument that sets each one's amount of work, at --scale 1.
WORKLOADS = {
    "locks": 1_000_000,
    "queue": 200_000,
    "stencil": 300,
    "hashmap": 750_000,
    "atomics": 300_000,
}
ZSTD_INPUT_LINES = 3_000_000
ZSTD_SOURCES = (
    "lib/common/*.c",
    "lib/compress/*.c",
    *(f"programs/{name}.c" for name in ("zstdcli", "util", "timefn", "fileio*")),
)
ZSTD_MACROS = ("MULTITHREAD", "NOBENCH", "NODICT", "NODECOMPRESS", "NOTRACE", "LEGACY_SUPPORT=0")
# These take most of the time to compile, and zstd's default level never runs them.
ZSTD_IDLE = {"zstd_lazy.c", "zstd_opt.c"}


@dataclass(frozen=True)
class Variant:
    """One way to build. Variants with the same `objects` compile alike and only link apart."""

    objects: str
    compile: Command
    link: Command


def variants(rig: Rig) -> dict[str, Variant]:
    tsan = ("gcc", "-fsanitize=thread")
    empty = rig.build_tool("empty-hooks.so", "hooks.c", "-shared", "-fPIC")
    counting = rig.build_tool("counting-hooks.so", "hooks.c", "-shared", "-fPIC", "-DCOUNT")
    found = {
        "native": Variant("native", ["gcc"], ["gcc"]),
        "empty hooks": Variant("tsan-gcc", tsan, ["gcc", "-Wl,--no-as-needed", empty]),
        "counting": Variant("tsan-gcc", tsan, ["gcc", "-Wl,--no-as-needed", counting]),
    }
    for compiler in filter(shutil.which, ("gcc", "clang")):
        tsan = (compiler, "-fsanitize=thread")
        wrapper = ("env", f"SNARL_CC={compiler}", rig.bin / "snarl-cc")
        found[f"TSan, {compiler}"] = Variant(f"tsan-{compiler}", tsan, tsan)
        found[f"snarl, {compiler}"] = Variant(f"snarl-{compiler}", wrapper, wrapper)
    return found


def source_entries() -> tuple[str, str]:
    """The system's package sources as deb-src, in the one-line and in the paragraph form."""
    apt = Path("/etc/apt")
    lists = [*apt.glob("sources.list"), *apt.glob("sources.list.d/*.list")]
    lines = re.findall(r"(?m)^deb\s(.*)$", "\n".join(path.read_text() for path in lists))
    paragraphs = "\n\n".join(path.read_text() for path in apt.glob("sources.list.d/*.sources"))
    return (
        "".join(f"deb-src {line}\n" for line in lines),
        re.sub(r"(?m)^Types:.*$", "Types: deb-src", paragraphs),
    )


def download_zstd(folder: Path) -> None:
    """Use package lists of our own, which needs no root and leaves the system's alone."""
    for part in ("parts", "lists/partial", "cache/archives/partial"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    for name, entries in zip(("sources.list", "parts/all.sources"), source_entries()):
        (folder / name).write_text(entries)
    places = {
        "Etc::sourcelist": "sources.list",
        "Etc::sourceparts": "parts",
        "State::lists": "lists",
        "Cache": "cache",
    }
    options = [f"-oDir::{key}={folder / place}" for key, place in places.items()]
    apt_get = ["timeout", 120, "apt-get", *options]
    check(*apt_get, "update", cwd=folder)
    try:
        check(*apt_get, "source", "libzstd", cwd=folder)
    except subprocess.CalledProcessError:
        # A mirror may list an update whose files it lacks.
        listing = check("apt-cache", *options, "showsrc", "libzstd").stdout
        oldest = min(re.findall(r"(?m)^Version: (.*)$", listing), default="")
        check(*apt_get, "source", f"libzstd={oldest}", cwd=folder)


def zstd_source(rig: Rig) -> Path | None:
    folder = rig.cache / "zstd"
    pattern = "libzstd-*/programs/zstdcli.c"
    try:
        if not any(folder.glob(pattern)):
            say("fetching zstd's Debian source package")
            download_zstd(folder)
    except (OSError, subprocess.CalledProcessError) as error:
        say(f"skipping zstd, whose source cannot be had: {getattr(error, 'stderr', error)}")
    return next((path.parents[1] for path in folder.glob(pattern)), None)


class Program:
    """A program whose variants are built when they are first wanted."""

    def __init__(self, rig: Rig, name: str, sources: Sequence[Path], flags: Command = ()) -> None:
        self.rig = rig
        self.name = name
        self.sources = sources
        self.flags = ["-O2", "-g", "-pthread", *flags]

    def arguments(self, share: float = 1) -> Command:
        if self.name in WORKLOADS:
            return [self.rig.scaled(WORKLOADS[self.name] * share)]
        lines = self.rig.scaled(ZSTD_INPUT_LINES * share)
        path = self.rig.scratch / f"{lines}-lines"
        if not path.exists():
            self.rig.generate(path.name, lines)
        return ["-T4", "-c", path]

    def compile(self, variant: Variant, source: Path) -> Path:
        target = self.rig.cache / self.name / variant.objects / f"{source.stem}.o"
        inputs = [source, Path(__file__), BENCH / "workloads" / "workload.h"]
        if variant.objects.startswith("snarl"):
            inputs.append(self.rig.bin / "snarl-cc")
        if not target.exists() or any(p.stat().st_mtime > target.stat().st_mtime for p in inputs):
            target.parent.mkdir(parents=True, exist_ok=True)
            hurry = ["-O0", "-DZSTD_NO_INLINE"] if source.name in ZSTD_IDLE else []
            check(*variant.compile, *self.flags, *hurry, "-c", source, "-o", target)
        return target

    def build(self, variant: Variant) -> Path:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = list(pool.map(lambda source: self.compile(variant, source), self.sources))
        program = Path(tempfile.mkdtemp(dir=self.rig.scratch)) / self.name
        check(*variant.link, "-pthread", *objects, "-o", program)
        return program


def find_workload(rig: Rig, name: str) -> Program:
    return Program(rig, name, [BENCH / "workloads" / f"{name}.c"])


def find_program(rig: Rig, name: str) -> Program | None:
    if name in WORKLOADS:
        return find_workload(rig, name)
    root = zstd_source(rig)
    if root is None:
        return None
    sources = [path for pattern in ZSTD_SOURCES for path in root.glob(pattern)]
    sources.sort(key=lambda path: -path.stat().st_size)
    return Program(rig, name, sources, [f"-DZSTD_{macro}" for macro in ZSTD_MACROS])

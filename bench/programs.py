"""Builds the programs that are recorded: the workloads, and real programs from Debian's source."""

import functools
import hashlib
import os
import shutil
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from packages import package_source
from rig import BENCH, Command, Rig, check, words

# The argument that sets each one's amount of work, at --scale 1.
WORKLOADS = {
    "locks": 1_000_000,
    "queue": 200_000,
    "stencil": 300,
    "hashmap": 750_000,
    "atomics": 300_000,
}


@dataclass(frozen=True)
class Recipe:
    """A real program. Its `driver` is ours, and the other `sources` are patterns in its package."""

    package: str
    work: int
    sources: str
    flags: str
    preparation: str = ""
    driver: str = ""
    libraries: str = ""


RECIPES = {
    "sqlite": Recipe(
        "sqlite3",
        work=500,
        preparation="./configure; make sqlite3.c",
        sources="sqlite3.c",
        driver="sqlite.c",
        flags="-O1 -DHAVE_USLEEP -DSQLITE_OMIT_LOAD_EXTENSION",
    ),
    "memcached": Recipe(
        "memcached",
        work=25_000,
        preparation="./configure --disable-extstore --disable-docs",
        sources="memcached.c hash.c jenkins_hash.c murmur3_hash.c slabs.c items.c assoc.c "
        "thread.c daemon.c stats_prefix.c util.c cache.c bipbuffer.c base64.c logger.c crawler.c "
        "itoa_ljust.c slab_automove.c authfile.c restart.c proto_text.c proto_bin.c",
        flags="-O1 -DHAVE_CONFIG_H -DNDEBUG",
        libraries="-levent",
    ),
    "leveldb": Recipe(
        "leveldb",
        work=5000,
        # As one file, its headers are compiled only once.
        preparation="ls db/*.cc table/*.cc util/*.cc"
        " | grep -Ev 'test|windows|leveldbutil|dumpfile|/c.cc' | xargs cat > all.cpp",
        sources="all.cpp",
        driver="leveldb.cpp",
        flags="-O1 -DNDEBUG -DLEVELDB_PLATFORM_POSIX -DLEVELDB_HAS_PORT_CONFIG_H=0",
    ),
    "zstd": Recipe(
        "libzstd",
        work=3_000_000,
        sources="lib/common/*.c lib/compress/*.c programs/zstdcli.c programs/util.c "
        "programs/timefn.c programs/fileio*.c",
        flags="-DZSTD_MULTITHREAD -DZSTD_NOBENCH -DZSTD_NODICT -DZSTD_NODECOMPRESS -DZSTD_NOTRACE "
        "-DZSTD_LEGACY_SUPPORT=0",
    ),
}
# These take most of the time to compile, and zstd's default level never runs them.
ZSTD_IDLE = {"zstd_lazy.c", "zstd_opt.c"}
SOCKET = "memcached.socket"


@dataclass(frozen=True)
class Variant:
    """One way to build. Variants with the same `objects` compile alike and only link apart."""

    objects: str
    compile: Command
    link: Command


def variants(rig: Rig, is_cxx: bool = False) -> dict[str, Variant]:
    gcc, clang = ("g++", "clang++") if is_cxx else ("gcc", "clang")
    variable, wrapper = ("SNARL_CXX", "snarl-c++") if is_cxx else ("SNARL_CC", "snarl-cc")
    tsan = (gcc, "-fsanitize=thread")
    empty = rig.build_tool("empty-hooks.so", "hooks.c", "-shared", "-fPIC")
    counting = rig.build_tool("counting-hooks.so", "hooks.c", "-shared", "-fPIC", "-DCOUNT")
    found = {
        "native": Variant("native", [gcc], [gcc]),
        "empty hooks": Variant("tsan-gcc", tsan, [gcc, "-Wl,--no-as-needed", empty]),
        "counting": Variant("tsan-gcc", tsan, [gcc, "-Wl,--no-as-needed", counting]),
    }
    for name, compiler in (("gcc", gcc), ("clang", clang)):
        if shutil.which(compiler):
            tsan = (compiler, "-fsanitize=thread")
            wrapped = ("env", f"{variable}={compiler}", rig.bin / wrapper)
            found[f"TSan, {name}"] = Variant(f"tsan-{name}", tsan, tsan)
            found[f"snarl, {name}"] = Variant(f"snarl-{name}", wrapped, wrapped)
    return found


@functools.cache
def wrapper_text() -> bytes:
    """What decides the code that snarl-cc makes. The program itself changes with every build."""
    recorder = BENCH.parent / "recorder"
    paths = [*recorder.glob("compiler/**/*"), *recorder.glob("assembler/**/*")]
    paths.append(recorder / "protocol" / "processor.h")
    return b"".join(path.read_bytes() for path in sorted(paths) if path.is_file())


class Program:
    """A program whose variants are built when they are first wanted."""

    def __init__(self, rig: Rig, name: str, sources: Sequence[Path], flags: Command = ()) -> None:
        self.rig = rig
        self.name = name
        self.sources = sources
        self.flags = ["-O2", "-g", "-pthread", *flags]
        self.recipe = RECIPES.get(name)
        self.is_cxx = sources[0].suffix == ".cpp"

    def work(self, share: float) -> int:
        return self.rig.scaled((self.recipe.work if self.recipe else WORKLOADS[self.name]) * share)

    def arguments(self, share: float = 1) -> Command:
        if self.name == "memcached":
            return ["-s", SOCKET, "-t", 4, "-A", "-u", "root"]
        if self.name != "zstd":
            return [self.work(share)]
        path = self.rig.scratch / f"{self.work(share)}-lines"
        if not path.exists():
            self.rig.generate(path.name, self.work(share))
        return ["-T4", "-c", path]

    def load(self, share: float = 1) -> Command:
        """What starts a server and gives it work, and is not measured itself."""
        if self.name != "memcached":
            return []
        return [self.rig.build_tool("load", "memcached_load.c"), SOCKET, self.work(share)]

    def compile(self, variant: Variant, source: Path) -> Path:
        flags = [*self.flags, *(["-O0", "-DZSTD_NO_INLINE"] if source.name in ZSTD_IDLE else [])]
        digest = hashlib.sha256(" ".join(words(flags)).encode())
        digest.update(source.read_bytes() + (BENCH / "workloads" / "workload.h").read_bytes())
        digest.update(wrapper_text() if variant.objects.startswith("snarl") else b"")
        folder = self.rig.cache / self.name / variant.objects
        target = folder / f"{source.stem}-{digest.hexdigest()[:16]}.o"
        if not target.exists():
            folder.mkdir(parents=True, exist_ok=True)
            for stale in folder.glob(f"{source.stem}-*.o"):
                stale.unlink()
            check(*variant.compile, *flags, "-c", source, "-o", target.with_suffix(".new"))
            target.with_suffix(".new").rename(target)
        return target

    def build(self, variant: Variant) -> Path:
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            objects = list(pool.map(lambda source: self.compile(variant, source), self.sources))
        program = Path(tempfile.mkdtemp(dir=self.rig.scratch)) / self.name
        libraries = self.recipe.libraries.split() if self.recipe else []
        check(*variant.link, "-pthread", *objects, *libraries, "-o", program)
        return program


def find_workload(rig: Rig, name: str) -> Program:
    return Program(rig, name, [BENCH / "workloads" / f"{name}.c"])


def find_program(rig: Rig, name: str) -> Program | None:
    if name in WORKLOADS:
        return find_workload(rig, name)
    recipe = RECIPES[name]
    root = package_source(rig, recipe.package, recipe.preparation)
    if root is None:
        return None
    sources = [path for pattern in recipe.sources.split() for path in root.glob(pattern)]
    sources += [BENCH / "drivers" / recipe.driver] if recipe.driver else []
    sources.sort(key=lambda path: -path.stat().st_size)
    folders = (root, root / "include", BENCH / "workloads")
    return Program(rig, name, sources, [*recipe.flags.split(), *(f"-I{path}" for path in folders)])

"""The fixed cost of a run and of a process: a test suite of many tiny programs."""

import shlex
import shutil
from pathlib import Path

from rig import BENCH, Command, Rig, check, print_table, ratio, say, verdict

PROGRAM_COUNT = 1000
MAKEFILE = """\
CHECKS := $(addsuffix .check,$(wildcard test-*))
.PHONY: check $(CHECKS)
check: $(CHECKS)
$(CHECKS): %.check: ; @$(RUN) ./$*
"""
# The source, gcc's driver and snarl's.
LANGUAGES = {"C": ("tiny.c", "gcc", "snarl-cc"), "C++": ("tiny.cpp", "g++", "snarl-c++")}


def build_suite(rig: Rig, name: str, compiler: Command, source: str) -> Path:
    """Each program is a file of its own, so that none profits from what was read of another."""
    folder = rig.scratch / name
    folder.mkdir()
    (folder / "Makefile").write_text(MAKEFILE)
    check(*compiler, "-O1", "-g", "-pthread", BENCH / "suite" / source, "-o", folder / "test-0")
    for number in range(1, rig.scaled(PROGRAM_COUNT)):
        shutil.copy(folder / "test-0", folder / f"test-{number}")
    return folder


def make_check(folder: Path, *settings: str) -> Command:
    return ["env", "-u", "MAKEFLAGS", "make", "-s", "-C", folder, "check", *settings]


def study(rig: Rig, language: str) -> list[str | float]:
    say(f"running the suite in {language}")
    source, gcc, wrapper = LANGUAGES[language]
    sanitized = build_suite(rig, f"{source}-tsan", [gcc, "-fsanitize=thread"], source)
    recorded = build_suite(rig, f"{source}-snarl", [rig.bin / wrapper], source)
    peer, *ways = rig.measure_in_turns(
        [
            make_check(sanitized),
            [rig.snarl, "run", "--", *make_check(recorded)],
            make_check(recorded, f"RUN={shlex.quote(str(rig.snarl))} run --"),
        ]
    )
    return [language, peer.wall, *(verdict(ratio(way.wall, peer.wall), 1) for way in ways)]


def bench_suite(rig: Rig) -> None:
    print_table(
        f"Wall time of {rig.scaled(PROGRAM_COUNT)} tiny programs, as a multiple of gcc's "
        "ThreadSanitizer:",
        ["language", "TSan, s", "`snarl run -- make check`", "a `snarl run` each"],
        [study(rig, language) for language in LANGUAGES],
    )

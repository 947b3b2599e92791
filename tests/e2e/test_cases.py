"""Every program under tests/cases gives the findings that its comments ask for, and no others.

A case is one file, in any folder. These comments each stand on a line of their own:

    /* expect: KIND... */   the kinds of its findings, or `none`; KIND|KIND asks for either
    /* twin: KIND... */     the same for a second run, with TWIN in the environment
    /* may: KIND... */      kinds that are right too, but not required
    /* flags: ... */        for the compiler and the linker
    /* needs: NAME... */    libraries, by their pkg-config names
    /* compiler: clang */   the only one to build it with

Each line that is a site of a finding ends in `/* KIND */`, in the case or a header that it
includes. Where a kind has several findings, `/* KIND: NAME... */` says which ones the line is in.
A case that exits with 77 is skipped. One that needs a certain schedule takes it from order.h.
"""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pytest
from harness import ROOT, SNARL, Json, build, proven, run

CASES = ROOT / "tests" / "cases"
WITH_CLANG = {"lifetime", "posix", "runtime", "openmp"}
UNMODIFIED = {"library-locks", "locks"}
AT_OTHER_LEVELS = {"busy"}  # these depend on what the machine code shows
NOT_FOR_LIBCXX = "atomic-shared-ptr.cpp"  # libc++ lacks what it uses
SKIPPED = 77
MARK = re.compile(r"\S.*/\* (?P<kind>[a-z|-]+)(?:: (?P<names>[\w ]+))? \*/")

# A kind, and its sites as FILE:LINE.
Finding = tuple[str, list[str]]


def header(source: Path, key: str) -> list[str]:
    return " ".join(re.findall(rf"^/\* {key}: (.*) \*/$", source.read_text(), re.M)).split()


@dataclass(frozen=True)
class Case:
    source: Path
    compiler: str = "gcc"
    instrument: bool = True
    libcxx: bool = False
    level: int = 1

    def __str__(self) -> str:
        how = self.compiler if self.instrument else "unmodified"
        how += "-libc++" * self.libcxx + f"-O{self.level}" * (self.level != 1)
        return f"{self.source.relative_to(CASES)}-{how}"


def other_levels(source: Path) -> list[Case]:
    """All builds but the usual one with SNARL_TEST_SCALE, else the two that differ most from it."""
    builds = [("gcc", 0), ("clang", 2), ("gcc", 2), ("clang", 0), ("clang", 1)]
    count = len(builds) if "SNARL_TEST_SCALE" in os.environ else 2
    return [Case(source, compiler, level=level) for compiler, level in builds[:count]]


def all_cases() -> Iterator[Case]:
    for source in sorted([*CASES.rglob("*.c"), *CASES.rglob("*.cpp")]):
        if only := header(source, "compiler"):
            yield Case(source, compiler=only[0])
            continue
        yield Case(source)
        if source.parent.name in WITH_CLANG:
            yield Case(source, compiler="clang")
            if source.suffix == ".cpp" and source.name != NOT_FOR_LIBCXX:
                yield Case(source, compiler="clang", libcxx=True)
        if source.parent.name in AT_OTHER_LEVELS:
            yield from other_levels(source)
        if source.parent.name in UNMODIFIED:
            yield Case(source, instrument=False)


def build_case(case: Case, folder: Path) -> Path:
    flags = [f"-O{case.level}"] + header(case.source, "flags") + ["-stdlib=libc++"] * case.libcxx
    if needs := header(case.source, "needs"):
        libraries = run("pkg-config", "--cflags", "--libs", *needs)
        assert libraries.returncode == 0, libraries.stderr
        flags += libraries.stdout.split()
    return build(case.source, folder, *flags, compiler=case.compiler, instrument=case.instrument)


def marked_findings(source: Path, kinds: set[str]) -> list[Finding]:
    included = re.findall(r'^#include "(.*)"', source.read_text(), re.M)
    sites = defaultdict(list)
    for file in [source, *(source.parent / name for name in included)]:
        for number, line in enumerate(file.read_text().splitlines(), 1):
            if (mark := MARK.search(line)) and mark["kind"] in kinds:
                for name in (mark["names"] or "").split(" "):
                    sites[mark["kind"], name].append(f"{file.name}:{number}")
    assert {kind for kind, _ in sites} == kinds, "an expected kind has no marked line"
    return sorted((kind, sorted(lines)) for (kind, _), lines in sites.items())


def as_marked(finding: Json, kinds: set[str]) -> Finding:
    kind = next((each for each in kinds if finding["kind"] in each.split("|")), finding["kind"])
    lines = {f"{Path(str(site['file'])).name}:{site['line']}" for site in finding["sites"]}
    return kind, sorted(lines)


def check_recording(source: Path, trace: Path, verdict: list[str], status: int, log: str) -> None:
    kinds = set(verdict) - {"none"}
    optional = set(header(source, "may")) - kinds
    if status == SKIPPED:
        pytest.skip("this machine lacks what the case needs")
    assert kinds or status == 0, log
    analysis = run(SNARL, "analyze", "--format", "json", trace)
    assert analysis.returncode in (0, 1), analysis.stderr
    found = sorted(as_marked(finding, kinds) for finding in proven(json.loads(analysis.stdout)))
    required = [(kind, lines) for kind, lines in found if kind not in optional]
    assert required == marked_findings(source, kinds), run(SNARL, "analyze", trace).stdout
    assert analysis.returncode == bool(found)


def check_run(source: Path, program: Path, verdict: list[str], env: dict[str, str]) -> None:
    trace = program.with_suffix(".snarl")
    recording = run(SNARL, "record", "-o", trace, "--", program, cwd=program.parent, env=env)
    check_recording(source, trace, verdict, recording.returncode, recording.stderr)


@pytest.mark.parametrize("case", list(all_cases()), ids=str)
def test_case(case: Case, tmp_path: Path) -> None:
    verdict, twin = header(case.source, "expect"), header(case.source, "twin")
    assert verdict, "the case does not say what to expect"
    program = build_case(case, tmp_path)
    check_run(case.source, program, verdict, {})
    if twin:
        check_run(case.source, program, twin, {"TWIN": "1"})

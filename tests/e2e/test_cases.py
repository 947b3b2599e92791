"""Every program under tests/cases gets the verdict that its first line gives."""

import json
import re
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import pytest
from harness import ROOT, SNARL, build, proven, run

CASES = ROOT / "tests" / "cases"
WITH_CLANG = {"posix", "runtime", "openmp"}
UNMODIFIED = {"locks"}
# libc++ lacks what the first uses, and the twin of the second races inside its std::string.
NOT_FOR_LIBCXX, TWIN_NOT_FOR_LIBCXX = "atomic-shared-ptr.cpp", "containers-publish.cpp"
# The cases mostly sleep, but many more at once would upset the schedules that they sleep for.
AT_ONCE = 3


@dataclass(frozen=True)
class Case:
    source: Path
    compiler: str = "gcc"
    instrument: bool = True
    libcxx: bool = False

    def __str__(self) -> str:
        how = self.compiler if self.instrument else "unmodified"
        return f"{self.source.relative_to(CASES)}-{how}{'-libc++' * self.libcxx}"


def all_cases() -> Iterator[Case]:
    for source in sorted([*CASES.rglob("*.c"), *CASES.rglob("*.cpp")]):
        yield Case(source)
        if source.parent.name in WITH_CLANG:
            yield Case(source, compiler="clang")
            if source.suffix == ".cpp" and source.name != NOT_FOR_LIBCXX:
                yield Case(source, compiler="clang", libcxx=True)
        if source.parent.name in UNMODIFIED:
            yield Case(source, instrument=False)


def check_run(case: Case, program: Path, verdict: str, env: dict[str, str]) -> None:
    expected = set(verdict.split()) - {"none"}
    trace = program.with_suffix(".snarl")
    recording = run(SNARL, "record", "-o", trace, "--", program, env=env)
    assert expected or recording.returncode == 0, recording.stderr
    analysis = run(SNARL, "analyze", "--format", "json", trace)
    assert analysis.returncode in (0, 1), analysis.stderr
    findings = proven(json.loads(analysis.stdout))
    assert {finding["kind"] for finding in findings} == expected, run(
        SNARL, "analyze", trace
    ).stdout
    assert analysis.returncode == bool(expected)
    for finding in findings:
        assert any(
            str(site["file"]).endswith(case.source.name) and site["line"]
            for site in finding["sites"]
        )


def check(case: Case, folder: Path) -> None:
    flags = ["-fopenmp", "-latomic"] if case.source.parent.name == "openmp" else []
    flags += ["-std=gnu++20"] if "atomic<std::shared_ptr" in case.source.read_text() else []
    flags += ["-stdlib=libc++"] if case.libcxx else []
    program = build(case.source, folder, *flags, compiler=case.compiler, instrument=case.instrument)
    verdicts = dict(re.findall(r"^/\* (expect|twin): (.*) \*/$", case.source.read_text(), re.M))
    check_run(case, program, verdicts["expect"], {})
    if "twin" in verdicts and not (case.libcxx and case.source.name == TWIN_NOT_FOR_LIBCXX):
        check_run(case, program, verdicts["twin"], {"TWIN": "1"})


@pytest.fixture(scope="module")
def checks(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[dict[Case, Future[None]]]:
    """The checks of the selected cases, running in the background."""
    selected = [
        cast(Case, item.callspec.params["case"])
        for item in request.session.items
        if isinstance(item, pytest.Function) and item.function is test_case
    ]
    pool = ThreadPoolExecutor(AT_ONCE)
    yield {case: pool.submit(check, case, tmp_path_factory.mktemp("case")) for case in selected}
    pool.shutdown(cancel_futures=True)


@pytest.mark.parametrize("case", list(all_cases()), ids=str)
def test_case(case: Case, checks: dict[Case, Future[None]]) -> None:
    checks[case].result()

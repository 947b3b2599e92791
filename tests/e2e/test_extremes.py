"""Many threads and locks neither hide a bug nor invent one. `make bench` runs the full sizes."""

from pathlib import Path

import pytest
from harness import ROOT, analyze, build, proven, record

SIZES = {
    "joined": 8000,
    "detached": 2000,
    "live": 200,
    "held-stack": 100,
    "held-queue": 100,
    "distinct": 10000,
}
BUGS = {"none": [], "race": ["data-race"], "inversion": ["potential-deadlock"]}


@pytest.fixture(scope="module", name="program")
def build_program(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return build(ROOT / "bench" / "workloads" / "extremes.c", tmp_path_factory.mktemp("extremes"))


@pytest.mark.parametrize("bug", BUGS)
@pytest.mark.parametrize("shape", SIZES)
def test_the_planted_bug_is_the_only_finding(program: Path, shape: str, bug: str) -> None:
    report = analyze(record(program, shape, SIZES[shape], bug))
    assert report["complete"]
    assert [finding["kind"] for finding in proven(report)] == BUGS[bug]

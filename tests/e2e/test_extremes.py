"""Many threads, locks and bytes neither hide a bug nor invent one. `make bench` runs more."""

from pathlib import Path

import pytest
from harness import ROOT, SNARL, analyze, build, proven, record, run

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


@pytest.fixture(scope="module", name="shapes")
def build_shapes(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return build(ROOT / "bench" / "workloads" / "shapes.c", tmp_path_factory.mktemp("shapes"))


@pytest.mark.parametrize("shape, size", [("grow", 2000), ("reserve", 2000), ("scatter", 2000)])
def test_untouched_memory_costs_nothing(shapes: Path, shape: str, size: int) -> None:
    report = analyze(record(shapes, shape, size), "--max-memory", "16M")
    assert report["complete"] and report["findings"] == []


def test_an_observed_race_costs_prediction_nothing(shapes: Path) -> None:
    trace = record(shapes, "requests", 8000)
    report = analyze(trace)
    assert report["complete"]
    assert [finding["confidence"] for finding in report["findings"]] == ["observed"]
    passes = run(SNARL, "analyze", "--passes", trace).stderr
    assert "prospects" in passes and "history" not in passes

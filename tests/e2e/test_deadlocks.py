"""Lock cycles in recorded programs."""

from pathlib import Path

import pytest
from harness import PROGRAMS, ROOT, SNARL, analyze, build, record, run

GRID = PROGRAMS / "deadlock" / "grid_inverted.c"
CASES = ROOT / "tests" / "cases"


def line_of(source: Path, marker: str) -> int:
    lines = source.read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if marker in line)


@pytest.mark.parametrize("instrument", [True, False])
def test_an_inverted_pair_among_deep_nests_is_one_finding(instrument: bool, tmp_path: Path) -> None:
    program = build(GRID, tmp_path, instrument=instrument)
    assert analyze(record(program))["findings"] == []

    trace = record(program, "inverted")
    report = analyze(trace)
    (finding,) = report["findings"]
    assert report["complete"]
    assert (finding["kind"], finding["confidence"]) == ("potential-deadlock", "predicted")
    assert finding["witness"]["checked"]
    assert finding.get("assumes_no_unseen_order", False) == (not instrument)
    assert sorted(site["line"] for site in finding["sites"]) == [
        line_of(GRID, "/* in order */"),
        line_of(GRID, "/* perhaps inverted */"),
    ]
    for algorithm in ("lockgraph", "locktree", "spd"):
        assert [each["id"] for each in analyze("-a", algorithm, trace)["findings"]] == [
            finding["id"]
        ]


def test_a_cycle_without_a_schedule_names_what_orders_it(tmp_path: Path) -> None:
    source = CASES / "predict" / "inversion-ordered-by-semaphore.c"
    (finding,) = analyze(record(build(source, tmp_path)))["findings"]
    assert (finding["confidence"], finding["fails"]) == ("suspected", False)
    words = " ".join([finding["why"], *finding["notes"]])
    assert "semaphore" in words and f"{source.name}:{line_of(source, 'sem_wait')}" in words


def test_threads_that_hung_are_one_finding_and_no_stall(tmp_path: Path) -> None:
    program = build(CASES / "posix" / "deadlock-while-main-exits.c", tmp_path)
    trace = tmp_path / "trace.snarl"
    assert run(SNARL, "record", "-o", trace, "--", program).returncode in (0, 124)
    findings = analyze("--stall", "0.001", trace)["findings"]
    # The first thread at the barrier may wait there long enough to count.
    (finding,) = [each for each in findings if "barrier" not in each["why"]]
    assert (finding["kind"], finding["confidence"]) == ("deadlock", "observed")

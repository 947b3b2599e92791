"""The engines' counts on generated traces equal those of other implementations."""

import sys
from pathlib import Path

from harness import ROOT, run

CHECK = ROOT / "scripts" / "check-reference-traces"
TABLE = ROOT / "tests" / "reference" / "expected.tsv"


def test_every_figure_agrees() -> None:
    result = run(sys.executable, CHECK, TABLE.parent)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.endswith("72 of 72 figures agree\n")


def test_a_wrong_figure_is_noticed(tmp_path: Path) -> None:
    (tmp_path / "race.std").write_text("T1|w(x)|1\nT2|w(x)|2\n")
    (tmp_path / "expected.tsv").write_text(
        "trace\talgorithm\tspec_events\nrace.std\thb\t1\nrace.std\tshb\t2\n"
    )
    result = run(sys.executable, CHECK, tmp_path)
    assert result.returncode == 1
    assert [line.split()[:2] for line in result.stdout.splitlines()[:2]] == [
        ["ok", "vclock"],
        ["FAIL", "shb"],
    ]

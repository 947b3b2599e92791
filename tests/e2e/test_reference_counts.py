"""The engines' counts on generated traces equal those of other implementations."""

import sys
from pathlib import Path

from harness import ROOT, run

CHECK = ROOT / "scripts" / "check-reference-traces"
TABLE = ROOT / "tests" / "reference" / "expected.tsv"

# By seed, what reorder reaches where RAPID's OSR, which gives no witnesses, counts more.
BELOW_OSR = {6: 73, 7: 41, 8: 194, 9: 168, 11: 33}


def test_every_exact_figure_agrees() -> None:
    result = run(sys.executable, CHECK, TABLE.parent, "vclock", "fasttrack", "shb", "wcp", "syncp")
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.endswith("60 of 60 figures agree\n")


def test_reorder_reaches_osr_but_for_the_known_seeds() -> None:
    rows = run(sys.executable, CHECK, TABLE.parent, "reorder").stdout.splitlines()[:-1]
    assert len(rows) == 12
    for row in rows:
        _, _, found, _, by_osr, _, seed, *_ = row.split()
        assert int(found) >= BELOW_OSR.get(int(seed), int(by_osr)), row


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

"""The benchmark still runs. Its figures mean nothing at this size, and are not judged."""

import sys

from harness import BUILD, ROOT, run


def table_of(part: str, scale: float) -> list[list[str]]:
    options = ("--build", BUILD, "--parts", part, "--scale", scale, "--runs", 1)
    result = run(sys.executable, "-B", ROOT / "bench" / "bench.py", *options)
    assert result.returncode == 0, result.stderr
    return [line.split("|")[1:-1] for line in result.stdout.splitlines() if line.startswith("|")]


def test_the_analysis_table_has_a_figure_in_every_cell() -> None:
    rows = table_of("analysis", 0.0004)
    assert [rows[2][0].strip(), rows[-1][0].strip()] == ["fasttrack", "default"]
    assert all(float(cell.split()[0]) > 0 for row in rows[2:] for cell in row[1:])


def test_the_exploring_table_has_a_figure_for_every_bug() -> None:
    rows = table_of("exploring", 0.0005)
    listed = (ROOT / "bench" / "bugs" / "bugs.def").read_text().splitlines()[1:]
    assert {f"BUG({row[0].split()[0]})" for row in rows[2:-2]} == set(listed)
    assert all(float(cell.split()[-1]) > 0 for row in rows[2:-1] for cell in row[1:])


def test_the_suite_table_has_a_figure_for_both_ways() -> None:
    rows = table_of("suite", 0.003)
    assert [len(row) for row in rows[2:]] == [4, 4]
    assert all(float(cell.split()[0]) > 0 for row in rows[2:] for cell in row[2:])


def test_the_growth_table_has_every_dimension_and_shape() -> None:
    rows = table_of("shapes", 0.01)
    assert len(rows[2:]) == 14
    assert all(float(cell.split()[0]) > 0 for row in rows[2:] for cell in row[3:6])

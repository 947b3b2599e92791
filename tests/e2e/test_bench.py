"""The benchmark still runs. Its figures mean nothing at this size, and are not judged."""

import sys

from harness import BUILD, ROOT, run


def test_the_analysis_table_has_a_figure_in_every_cell() -> None:
    options = ("--build", BUILD, "--parts", "analysis", "--scale", 0.0004, "--runs", 1)
    result = run(sys.executable, "-B", ROOT / "bench" / "bench.py", *options)
    assert result.returncode == 0, result.stderr
    rows = [line.split("|")[1:-1] for line in result.stdout.splitlines() if line.startswith("|")]
    assert [rows[2][0].strip(), rows[-1][0].strip()] == ["fasttrack", "default"]
    assert all(float(cell.split()[0]) > 0 for row in rows[2:] for cell in row[1:])

"""The firmware sample."""

from pathlib import Path

import pytest
from harness import ROOT, analyze, build, proven, record

SAMPLE = ROOT / "samples" / "rtos"
RECEIVER = SAMPLE / "receiver.c"
PORT = sorted((SAMPLE / "port").glob("*.c"))


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_finds_the_five_races_and_nothing_else(tmp_path: Path, compiler: str) -> None:
    findings = proven(analyze(record(build(RECEIVER, tmp_path, *PORT, compiler=compiler))))
    lines = RECEIVER.read_text().splitlines()
    marked = {number for number, line in enumerate(lines, 1) if "/* RACE" in line}
    assert [finding["kind"] for finding in findings] == ["data-race"] * 5
    assert marked <= {site["line"] for finding in findings for site in finding["sites"]}
    names = {side["thread"]["name"] for finding in findings for side in finding["sides"]}
    assert {"console", "navigator", "watchdog"} <= names


def test_only_eraser_objects_to_the_queues(tmp_path: Path) -> None:
    trace = record(build(RECEIVER, tmp_path, *PORT, "-DFIXED"))
    assert proven(analyze(trace)) == []
    warnings = analyze("-a", "eraser", trace)["findings"]
    assert "pool" in {finding["memory"]["kind"] for finding in warnings}

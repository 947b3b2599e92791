"""What the recorder cannot see is named in the report of a run that does it, and in no other."""

from pathlib import Path

import pytest
from harness import PROGRAMS, ROOT, SNARL, analyze, build, record, run, targets_x86

WAYS: dict[str, list[str]] = {
    "plain": [],
    "by-value": ["`pass_box` passes or gets a structure by value"],
    "long-double": ["`add_precisely` accesses a long double"],
    "server": ["after the close of the one that had its descriptor", "to a Unix socket"],
    "inotify": ["inotify"],
    "stream": ["what another had buffered"],
    "part-of-file": ["part of a file"],
    "mapped-and-written": ["read or written that is also mapped"],
    "named-memory": ["a process outside the run"],
    "killed-child": ["killed while it shared memory"],
    "semaphore": ["count rose above 1"],
}


def assert_limits(trace: Path, expected: list[str]) -> None:
    limits = analyze(trace)["limits"]
    assert len(limits) == len(expected), limits
    assert all(any(words in limit for limit in limits) for words in expected), limits


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_each_is_named_only_where_it_ran(
    compiler: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    seen = (
        {"long-double"}
        if compiler == "gcc"
        else set()
        if targets_x86()
        else {"long-double", "by-value"}
    )
    program = build(PROGRAMS / "interposers" / "blind_spots.c", tmp_path, "-w", compiler=compiler)
    for way, expected in WAYS.items():
        assert_limits(record(program, way), [] if way in seen else expected)


@pytest.mark.parametrize(
    ("flag", "expected"),
    [("-static-libstdc++", ["has libstdc++ linked in", "parts of"]), ("-O1", [])],
)
def test_libstdcxx_that_is_linked_in(flag: str, expected: list[str], tmp_path: Path) -> None:
    source = ROOT / "tests" / "cases" / "runtime" / "containers-publish.cpp"
    assert_limits(record(build(source, tmp_path, flag)), expected)


@pytest.mark.parametrize("instrument", [True, False])
def test_only_a_plain_program_is_told_to_rebuild(instrument: bool, tmp_path: Path) -> None:
    source = tmp_path / "idle.c"
    source.write_text("int main(void) { return 0; }\n")
    trace = record(build(source, tmp_path, instrument=instrument))
    for command in ("analyze", "info"):
        assert ("snarl-cc" in run(SNARL, command, trace).stdout) != instrument

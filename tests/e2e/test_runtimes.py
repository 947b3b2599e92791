"""Fibers' stacks, local statics, and the limits that OpenMP runs name."""

import signal
from pathlib import Path

import pytest
from harness import ROOT, SNARL, analyze, build, proven, record, run

HERE = ROOT / "tests" / "programs" / "runtimes"
OPENMP = ROOT / "tests" / "cases" / "openmp"


@pytest.mark.parametrize("switch", ["swapcontext", "longjmp"])
def test_a_fiber_keeps_its_own_stack_on_another_thread(tmp_path: Path, switch: str) -> None:
    report = analyze(record(build(HERE / "fibers.c", tmp_path), switch))
    stacks = {
        tuple(frame["function"] for frame in side["stack"] if "fibers.c" in str(frame["file"]))
        for finding in proven(report)
        for side in finding["sides"]
    }
    assert stacks == {("step", "body"), ("resume", "adopt"), ("main",)}


@pytest.mark.parametrize(
    "compiler, flags", [("gcc", []), ("gcc", ["-static-libstdc++"]), ("clang", ["-stdlib=libc++"])]
)
def test_a_recursive_initialisation_aborts(tmp_path: Path, compiler: str, flags: list[str]) -> None:
    program = build(HERE / "recursive_static.cpp", tmp_path, *flags, compiler=compiler)
    assert run(program).returncode == -signal.SIGABRT
    record(program, status=128 + signal.SIGABRT)


@pytest.mark.parametrize("case, is_named", [("tasks-use-their-thread.c", True), ("tasks.c", False)])
def test_pinned_tasks_are_named_where_they_ran(tmp_path: Path, case: str, is_named: bool) -> None:
    trace = record(build(OPENMP / case, tmp_path, "-fopenmp"))
    assert ("depend on their thread" in run(SNARL, "analyze", trace).stdout) == is_named


def test_libomp_is_seen_with_its_tools_turned_off(tmp_path: Path) -> None:
    program = build(OPENMP / "barriers.c", tmp_path, "-fopenmp", compiler="clang")
    result = run(SNARL, "run", "--", program, cwd=tmp_path, env={"OMP_TOOL": "disabled"})
    assert result.returncode == 0, result.stdout


def test_the_program_still_finds_that_tools_are_turned_off(tmp_path: Path) -> None:
    source = tmp_path / "ask.c"
    source.write_text('#include <stdlib.h>\nint main(void) { return !getenv("OMP_TOOL"); }\n')
    command = ("record", "--", build(source, tmp_path))
    assert run(SNARL, *command, cwd=tmp_path, env={"OMP_TOOL": "disabled"}).returncode == 0


def test_a_static_libomp_is_named(tmp_path: Path) -> None:
    """The program asks for a tool as that copy would."""
    source = tmp_path / "ask.c"
    source.write_text(
        "__attribute__((weak)) void *ompt_start_tool(unsigned, const char *);\n"
        'int main(void) { return ompt_start_tool(201611, "") != 0; }\n'
    )
    trace = record(build(source, tmp_path, "-fPIC"))
    assert "libomp is linked statically" in run(SNARL, "analyze", trace).stdout


def test_a_static_libgomp_is_named(tmp_path: Path) -> None:
    program = build(OPENMP / "flush.c", tmp_path, "-fopenmp", "-l:libgomp.a")
    assert "libgomp is linked statically" in run(SNARL, "analyze", record(program)).stdout

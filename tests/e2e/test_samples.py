"""Each sample gives its one finding, at the line that it marks, and none once it is fixed."""

from pathlib import Path

import pytest
from harness import BUILD, ROOT, SNARL, Result, analyze, build, proven, record, run

SAMPLES = ROOT / "samples"
DEADLOCKS = {"potential-deadlock", "deadlock"}
# For a make that inherits nothing from one that runs the tests.
ON_ITS_OWN = {"MAKEFLAGS": "", "MAKELEVEL": "", "V": ""}

# The kinds that its finding may have, its number of sides, and its last line of output.
EXPECTED = {
    "bank": (DEADLOCKS, 2, "checking 820, savings 5180"),
    "metrics": ({"use-after-free"}, 2, "35669725 steps"),
    "philosophers": (DEADLOCKS, 5, "15 meals"),
    "primes": ({"data-race"}, 2, "9592 primes"),
    "shutdown": ({"lost-wakeup", "deadlock"}, 1, "500000 odd steps"),
    "startup": (DEADLOCKS, 2, "port 8080 is up"),
    "work_queue": ({"data-race"}, 2, "3084096 steps"),
}


def marked_lines(source: Path) -> list[int]:
    lines = source.read_text().splitlines()
    return [number for number, line in enumerate(lines, 1) if "/* BUG */" in line]


def test_every_sample_is_covered() -> None:
    assert {source.stem for source in SAMPLES.glob("*.c")} >= set(EXPECTED)
    marked = {source.stem for source in SAMPLES.glob("*.c") if "/* BUG */" in source.read_text()}
    assert marked == {*EXPECTED, "seats", "sessions_test"}  # the last is in test_confirm.py


@pytest.mark.parametrize(
    "name, instrument",
    [*((name, True) for name in EXPECTED), ("bank", False), ("philosophers", False)],
)
def test_the_bug_is_found(name: str, instrument: bool, tmp_path: Path) -> None:
    source, trace = SAMPLES / f"{name}.c", tmp_path / "trace.snarl"
    program = build(source, tmp_path, instrument=instrument)
    # A sample may really hang, which changes the kind but not the place.
    assert run(SNARL, "record", "-o", trace, "--", program).returncode in (0, 124)
    kinds, sides, _ = EXPECTED[name]
    (finding,) = proven(analyze(trace))
    assert finding["kind"] in kinds
    lines = [site["line"] for site in finding["sites"]]
    assert (len(lines), sorted(set(lines))) == (sides, marked_lines(source))


@pytest.mark.parametrize("name", EXPECTED)
def test_the_fix_is_clean(name: str, tmp_path: Path) -> None:
    program = build(SAMPLES / f"{name}.c", tmp_path, "-DFIXED")
    assert run(program).stdout.splitlines()[-1] == EXPECTED[name][2]
    assert analyze(record(program))["findings"] == []


def test_the_readme_explores_and_reproduces(tmp_path: Path) -> None:
    program = build(SAMPLES / "seats.c", tmp_path)
    search = run(SNARL, "explore", "--runs", 100, "--", program, cwd=tmp_path)
    cause = search.stderr.splitlines()[1].strip()
    assert search.returncode == 1 and cause.startswith("It fails if")
    assert cause in " ".join((ROOT / "README.md").read_text().split())
    (schedule,) = tmp_path.glob("*.schedule")
    assert run(SNARL, "reproduce", schedule).returncode == 1
    build(SAMPLES / "seats.c", tmp_path, "-DFIXED")
    assert run(SNARL, "reproduce", schedule).returncode == 0
    assert run(SNARL, "explore", "--runs", 100, "--", program, cwd=tmp_path).returncode == 0


def test_the_flaky_suite_from_failure_to_fix(tmp_path: Path) -> None:
    def explore_with_ctest(fixed: str) -> Result:
        options = [f"-DCMAKE_C_COMPILER={SNARL}-cc", f"-DSNARL={SNARL}", f"-DFIXED={fixed}"]
        for step in (["-S", str(SAMPLES / "flaky"), "-B", ".", *options], ["--build", "."]):
            assert run("cmake", *step, cwd=tmp_path, env=ON_ITS_OWN).returncode == 0
        return run("ctest", "--output-on-failure", "-R", "explored", cwd=tmp_path)

    failed = explore_with_ctest("OFF")
    assert failed.returncode != 0
    assert "It fails if" in failed.stdout and "threads_agree_on_a_new_name" in failed.stdout
    (schedule,) = tmp_path.glob("*.schedule")
    # The suite prints, and now to a pipe; that must not move the switches.
    assert run(SNARL, "reproduce", schedule, cwd=tmp_path).returncode == 1
    assert explore_with_ctest("ON").returncode == 0
    assert run(SNARL, "reproduce", schedule, cwd=tmp_path).returncode == 0


def test_make_demo_shows_a_report_and_succeeds() -> None:
    result = run("make", "--old-file=all", f"BUILD={BUILD}", "demo", cwd=ROOT, env=ON_ITS_OWN)
    assert result.returncode == 0, result.stderr
    assert f"bank.c:{marked_lines(SAMPLES / 'bank.c')[0]}" in result.stderr
    assert "snarl-cc" not in result.stdout


def test_make_shows_commands_only_on_request_and_errors_always(tmp_path: Path) -> None:
    objects = [tmp_path / "obj" / f.relative_to(ROOT) for f in sorted(ROOT.glob("support/*.c"))[:2]]

    def make(*words: str) -> Result:
        targets = [each.with_suffix(".o") for each in objects]
        return run("make", "-B", f"BUILD={tmp_path}", *words, *targets, cwd=ROOT, env=ON_ITS_OWN)

    assert make().stdout == "compiling support/\n"
    assert " -c support/" in make("V=1").stdout
    assert "-fno-such-flag" in make("CFLAGS=-fno-such-flag").stderr

"""Races that code without instrumentation may have ordered are suspected, and no others."""

import subprocess
from pathlib import Path

import pytest
from harness import PROGRAMS, SNARL, Json, analyze, build, record, run

FOLDER = PROGRAMS / "unseen"
FORMS = [
    ("shared", "gcc", "-O2"),
    ("shared", "gcc", "-O0 -fplt -pipe"),
    ("shared", "clang", "-O2"),
    ("object", "gcc", "-O2 -fno-pie -no-pie"),
    ("object", "clang", "-O0"),
]


def build_library(source: Path, folder: Path, form: str, *flags: str) -> Path:
    linking = ["-c"] if form == "object" else ["-shared", "-fPIC"]
    return build(source, folder, "-O2", *linking, *flags, instrument=False)


def by_variable(report: Json) -> dict[str, Json]:
    return {finding["memory"]["name"]: finding for finding in report["findings"]}


def confidences(report: Json) -> dict[str, str]:
    return {name: finding["confidence"] for name, finding in by_variable(report).items()}


def check_with_twin(program: Path, code: str) -> None:
    (finding,) = analyze(record(program))["findings"]
    assert finding["confidence"] == "suspected" and code in str(finding)
    trace = program.with_suffix(".snarl")
    assert run(SNARL, "record", "-o", trace, "--", program, env={"TWIN": "1"}).returncode == 0
    assert confidences(analyze(trace)) == {"counter": "observed"}


@pytest.mark.parametrize(("form", "compiler", "flags"), FORMS)
def test_unseen_orders_are_named(tmp_path: Path, form: str, compiler: str, flags: str) -> None:
    library = build_library(FOLDER / "library.c", tmp_path, form)
    program = build(FOLDER / "ordered.c", tmp_path, library, *flags.split(), compiler=compiler)
    report = analyze(record(program))
    owner = (library if form == "shared" else program).name
    expected = {
        "by_spin_lock": f"spin_acquire in {owner}",
        "by_pointer": f"spin_acquire in {owner}",
        "by_stack": f"stack_pop in {owner}",
        "by_pool": f" in {owner}",
        "by_assembly": "inline assembly at ordered.c:",
        "by_futex": "inline assembly at order.h:",
    }
    assert {finding["confidence"] for finding in report["findings"]} == {"suspected"}
    findings = by_variable(report)
    assert findings.keys() == expected.keys()
    assert [name for name, code in expected.items() if code not in str(findings[name])] == []


@pytest.mark.parametrize(("form", "compiler", "flags"), FORMS)
def test_other_calls_hide_nothing(tmp_path: Path, form: str, compiler: str, flags: str) -> None:
    library = build_library(FOLDER / "library.c", tmp_path, form)
    options = [*flags.split(), "-lz", "-lm"]
    program = build(FOLDER / "racy.c", tmp_path, library, *options, compiler=compiler)
    assert confidences(analyze(record(program))) == {
        "beside_others": "observed",
        "one_caller": "observed",
        "wrong_way_round": "observed",
        "sometimes_guarded": "observed",
        "never_ran": "predicted",
        "logged": "predicted",
    }


def test_virtual_calls_into_a_stripped_library(tmp_path: Path) -> None:
    (tmp_path / "library").mkdir()
    source = FOLDER / "virtual.cpp"
    library = build_library(source, tmp_path / "library", "shared", "-DLIBRARY")
    subprocess.run(["strip", library], check=True)
    check_with_twin(build(source, tmp_path, library), f"code in {library.name}")


def test_library_of_the_distribution(tmp_path: Path) -> None:
    check_with_twin(build(FOLDER / "nspr.c", tmp_path, "-lnspr4"), "PR_AtomicSet in libnspr4.so")


@pytest.mark.parametrize(("compiler", "level"), [("gcc", "-O2"), ("gcc", "-Os"), ("clang", "-O2")])
def test_markers_change_no_result(tmp_path: Path, compiler: str, level: str) -> None:
    source = FOLDER / "undisturbed.c"
    for name in ("library", "plain"):
        (tmp_path / name).mkdir()
    library = build_library(source, tmp_path / "library", "shared", "-DLIBRARY")
    plain = build(source, tmp_path / "plain", library, instrument=False)
    marked = build(source, tmp_path, library, level, compiler=compiler)
    expected, got = (run(SNARL, "record", "--", each, cwd=tmp_path) for each in (plain, marked))
    assert got.returncode == 0 and got.stdout == expected.stdout != "", got.stderr

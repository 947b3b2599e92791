"""Sections of instrumented code that pass data through code without instrumentation."""

from pathlib import Path

import pytest
from harness import PROGRAMS, SNARL, Json, analyze, build, proven, record, run, targets_x86

FOLDER = PROGRAMS / "opaque"
PROTECTION = "-fcf-protection" if targets_x86() else "-mbranch-protection=standard"


def findings_with_twin(program: Path) -> list[Json]:
    trace = program.with_suffix(".snarl")
    assert run(SNARL, "record", "-o", trace, "--", program, env={"TWIN": "1"}).returncode == 0
    return proven(analyze(trace))


def build_box(folder: Path, form: str) -> Path:
    flags = ["-c"] if form == "object" else ["-shared", "-fPIC"]
    return build(FOLDER / "box.c", folder, "-O2", *flags, instrument=form == "instrumented")


@pytest.mark.parametrize(
    ("form", "compiler", "flags"),
    [
        ("shared", "gcc", "-O0"),
        ("shared", "gcc", f"-O2 -fplt {PROTECTION}"),
        ("shared", "clang", "-O2"),
        ("object", "gcc", "-O2"),
        ("object", "clang", "-O0 -fno-pie -no-pie"),
        ("instrumented", "gcc", "-O2"),
    ],
)
def test_only_sections_that_use_the_library_are_opaque(
    tmp_path: Path, form: str, compiler: str, flags: str
) -> None:
    source = FOLDER / "hand_over.c"
    program = build(source, tmp_path, build_box(tmp_path, form), *flags.split(), compiler=compiler)
    findings = proven(analyze(record(program)))
    assert [finding["memory"]["name"] for finding in findings] == ["racy"] * 4


def test_section_after_recent_instructions(tmp_path: Path) -> None:
    program = build(FOLDER / "vector_code.c", tmp_path, build_box(tmp_path, "shared"))
    assert proven(analyze(record(program))) == []


def test_cycle_behind_an_unseen_flag_says_what_it_assumes(tmp_path: Path) -> None:
    program = build(FOLDER / "flag_between_orders.c", tmp_path, build_box(tmp_path, "shared"))
    (doubtful,) = proven(analyze(record(program)))
    (certain,) = findings_with_twin(program)
    assert doubtful["assumes_no_unseen_order"] and "assumes_no_unseen_order" not in certain


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_guards_that_are_not_inlined(tmp_path: Path, compiler: str) -> None:
    box = build_box(tmp_path, "shared")
    program = build(FOLDER / "guards.cpp", tmp_path, box, "-O0", compiler=compiler)
    assert [finding["memory"]["name"] for finding in proven(analyze(record(program)))] == ["racy"]


def test_block_whose_address_came_unseen(tmp_path: Path) -> None:
    program = build(FOLDER / "block_by_pointer.c", tmp_path, build_box(tmp_path, "shared"))
    (finding,) = analyze(record(program))["findings"]
    assert finding["confidence"] == "suspected" and "learnt the block's address" in str(finding)
    assert [finding["kind"] for finding in findings_with_twin(program)] == ["data-race"]


def test_such_a_block_hides_no_other_from_the_same_call(tmp_path: Path) -> None:
    program = build(FOLDER / "two_blocks.c", tmp_path, build_box(tmp_path, "shared"))
    (finding,) = analyze(record(program))["findings"]
    assert (finding["kind"], finding["confidence"]) == ("data-race", "predicted")

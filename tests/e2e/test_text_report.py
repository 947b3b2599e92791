"""The text report, as a person sees it."""

import json
import os
import pty
import re
import subprocess
from pathlib import Path

import pytest
from harness import PROGRAMS, SNARL, Json, analyze, build, record, run


@pytest.fixture(name="trace", scope="module")
def trace_fixture(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("ledger")
    return record(build(PROGRAMS / "report" / "ledger.c", folder, "-O0", "-D_GNU_SOURCE"))


def text_of(*arguments: object, stdin: str = "") -> str:
    return run(SNARL, "analyze", *arguments, cwd=PROGRAMS / "report", stdin=stdin).stdout


def test_a_race_is_told_in_full(trace: Path) -> None:
    text = text_of(trace)
    assert text.startswith("ledger.c:")
    for part in (
        "data race on `ledger->total`",
        "`ledger_lock` guards the other",
        "thread 1 `auditor` reads 8 bytes at ledger.c:",
        "| return ledger->total;",
        "holds no lock",
        "holds `ledger_lock`, taken at ledger.c:",
        "created by main thread at ledger.c:",
        ", in a heap block of 16 bytes, allocated by main thread",
        "- id: ",
        "\nsnarl: 1 data race (",
    ):
        assert part in re.sub(" +", " ", text)
    assert "\033" not in text


def test_huge_stacks_are_folded(trace: Path) -> None:
    def frames(*lines: int) -> list[Json]:
        return [{"file": "deep.c", "line": line, "function": f"f{line}"} for line in lines]

    report = analyze(trace)
    first, second = report["findings"][0]["sides"]
    library = [{**frame, "system": True} for frame in frames(7, 8, 9)]
    first["stack"] = library + frames(1, *[2, 3] * 500, 4)
    second["stack"] = frames(*range(1, 1001))
    text = run(SNARL, "merge", "-", stdin=json.dumps(report)).stdout
    assert "(3 library frames in f9)" in text and "(the last calls 499 more times)" in text
    assert "more frames" in text and "deep.c:1000" in text and len(text.splitlines()) < 80


def test_a_lock_wrapper_does_not_hide_its_callers(tmp_path: Path) -> None:
    program = build(PROGRAMS / "report" / "wrapped.c", tmp_path)
    text = run(SNARL, "run", "--trace", tmp_path / "t.snarl", program).stderr
    for call in ("19:5 in evict", "20:5 in evict", "27:5 in insert", "28:5 in insert"):
        assert re.search(rf"at \S*wrapped.c:{call}", text)
    for caller in ("35:13 in main", "36:13 in main"):
        assert re.search(rf"from \S*wrapped.c:{caller}", text)
    assert "Take these locks in the same order" in text


@pytest.mark.parametrize("instrument", [True, False])
@pytest.mark.parametrize("algorithms", ["spd", "lockgraph"])
def test_deadlocks_through_one_wrapper_stay_apart(
    tmp_path: Path, instrument: bool, algorithms: str
) -> None:
    source = PROGRAMS / "report" / "two_wrapped.c"
    report = analyze("-a", algorithms, record(build(source, tmp_path, instrument=instrument)))
    lines = source.read_text().splitlines()
    marks = [
        {lines[site["line"] - 1].partition("/* ")[2] for site in finding["sites"]}
        for finding in report["findings"]
    ]
    assert sorted(marks, key=sorted) == [{"first */"}, {"second */"}, {"third */"}]


def test_a_program_without_debug_information_is_told_to_get_some(tmp_path: Path) -> None:
    program = build(PROGRAMS / "report" / "wrapped.c", tmp_path, "-s", instrument=False)
    text = run(SNARL, "run", "--trace", tmp_path / "t.snarl", program).stderr
    assert text.count("build `wrapped` with -g") == 1 and "wrapped+0x" in text


def test_a_static_destructor_is_named_as_such(tmp_path: Path) -> None:
    text = text_of(record(build(PROGRAMS / "report" / "outlived.cpp", tmp_path)))
    assert re.match(r"\S*outlived.cpp:\d+:\d+: data race on `names[`+]", text), text
    assert "The main thread is destroying a static object" in text


def test_a_side_in_library_code_alone_is_put_in_the_users(tmp_path: Path) -> None:
    source = PROGRAMS / "report" / "library_sides.cpp"
    lines = ["", *source.read_text().splitlines()]
    findings = analyze(record(build(source, tmp_path, "-O0")))["findings"]
    marks = [
        sorted(lines[site["line"]].split("// ")[1] for site in finding["sites"])
        for finding in findings
    ]
    assert sorted(marks) == [["allocated", "read"], ["cleared"], ["pushed", "started"]]


def test_a_descriptor_is_used_and_closed_not_read_and_written() -> None:
    text = text_of(
        "-",
        stdin='- T1: name fd variable "a file descriptor", read fd\n- T2: write fd\n',
    )
    assert "data race on a file descriptor" in text
    assert "`T1` uses the descriptor" in text and "`T2` closes the descriptor at" in text


def test_sources_stand_side_by_side_only_if_they_fit(trace: Path) -> None:
    def in_columns(width: int) -> bool:
        lines = text_of(trace, "--width", width).splitlines()
        assert max(len(line) for line in lines) <= width
        return any("reads 8 bytes" in line and "writes 8 bytes" in line for line in lines)

    assert in_columns(140) and not in_columns(72)


def on_terminal(trace: Path, **environment: str) -> bytes:
    master, terminal = pty.openpty()
    command = [str(SNARL), "analyze", str(trace)]
    with subprocess.Popen(command, stdout=terminal, env={"TERM": "xterm", **environment}):
        os.close(terminal)
        shown = b""
        try:
            while chunk := os.read(master, 65536):
                shown += chunk
        except OSError:  # the terminal has closed
            pass
    os.close(master)
    assert b"race" in shown
    return shown


def test_colour_only_where_it_is_wanted(trace: Path) -> None:
    assert b"\033[" in on_terminal(trace)
    assert b"\033[" not in on_terminal(trace, NO_COLOR="1")
    assert b"\033[" not in on_terminal(trace, TERM="dumb")
    assert "\033[" in text_of(trace, "--color", "always")


def test_a_long_cycle_stays_short() -> None:
    scenario = "".join(
        f"- T{i}: lock F{i}, lock F{(i + 1) % 100}, unlock, unlock at dine.c:7\n"
        for i in range(100)
    )
    text = text_of("-", stdin=scenario)
    assert "a cycle of 100 locks" in text and len(text.splitlines()) < 40


def test_suspected_findings_are_brief_unless_asked_for() -> None:
    scenario = (
        "- T1: lock A, lock B, unlock, unlock, post S\n"
        "- T2: sem-wait S, lock B, lock A, unlock, unlock\n"
    )
    brief = text_of("-", stdin=scenario)
    assert brief.startswith("suspected: potential deadlock on") and "taken at" not in brief
    assert "snarl: no findings; 1 suspected" in brief
    assert "taken at" in text_of("--suspected", "-", stdin=scenario)


def test_escape_codes_in_names_stay_text(tmp_path: Path) -> None:
    trace = tmp_path / "names.std"
    trace.write_bytes(b"T\x1b[2J|w(=V\xff,\x07)|1\nT2|w(=V\xff,\x07)|2\n")
    for form in ("text", "csv"):
        text = text_of("--format", form, trace)
        assert "=V\\xff,\\x07" in text and "\033" not in text and "\a" not in text


@pytest.mark.parametrize("omitted, said", [(0, []), (1, ["(1 step left out)"])])
def test_a_witness_that_was_cut_says_so(omitted: int, said: list[str], tmp_path: Path) -> None:
    scenario = tmp_path / "cycle.yaml"
    scenario.write_text("- A: lock x, lock y, unlock, unlock\n- B: lock y, lock x, unlock, unlock")
    report = analyze(scenario)
    report["findings"][0]["witness"]["omitted"] = omitted
    stored = tmp_path / "report.json"
    stored.write_text(json.dumps(report))
    text = run(SNARL, "merge", "--format", "text", stored).stdout
    assert "A schedule that runs into it" in text and re.findall(r"\(.* left out\)", text) == said

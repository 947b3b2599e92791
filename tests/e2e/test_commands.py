"""The command line of analyze and compare: options, outputs, exit status and bad input."""

import csv
import io
import json
import os
import re
from pathlib import Path

import pytest
from harness import ROOT, SNARL, analyze, run

RACE = "- T1: write x\n- T2: write x\n"
CLEAN = "- T1: lock M, write x, unlock\n- T2: lock M, write x, unlock\n"
HIDDEN_RACE = "- T1: write x\n- T1: lock M, unlock\n- T2: lock M, unlock\n- T2: write x\n"
ORDERED_CYCLE = """\
- T1: lock A, lock B, unlock, unlock, post S
- T2: sem-wait S, lock B, lock A, unlock, unlock
"""


@pytest.fixture(name="race")
def race_fixture(tmp_path: Path) -> Path:
    (tmp_path / "race.yaml").write_text(RACE)
    return tmp_path / "race.yaml"


def commands() -> list[str]:
    listing = run(SNARL, "--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return [line.split()[0] for line in listing.splitlines()]


def test_every_command_has_help_with_examples() -> None:
    assert {"run", "record", "analyze", "compare"} <= set(commands())
    for command in commands():
        result = run(SNARL, command, "--help")
        assert result.returncode == 0 and "Examples:" in result.stdout, command
        assert run(SNARL, "help", command).stdout == result.stdout


def test_the_manual_has_every_command_and_option() -> None:
    manual = (ROOT / "man" / "snarl.1").read_text()
    for command in commands():
        assert f".Ss snarl {command}\n" in manual
        listed = re.findall(r"^ +(?:-\w, )?-(-[a-z-]+)", run(SNARL, "help", command).stdout, re.M)
        assert [name for name in listed if name != "-help" and f" {name}" not in manual] == []


def test_version() -> None:
    assert re.fullmatch(r"snarl \d+\.\d+\.\d+\n", run(SNARL, "--version").stdout)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "usage: snarl"),
        ("analyse", "did you mean 'analyze'?"),
        ("analyze --fromat json", "did you mean '--format'?"),
        ("analyze --format jsno", "did you mean 'json'?"),
        ("analyze -a fastrack", "did you mean 'fasttrack'?"),
        ("analyze -a ,", "no algorithm"),
        ("analyze -o", "--output needs a value"),
        ("run -o -- true", "--output needs a value"),
        ("analyze --output=", "--output needs a value"),
        ("analyze --form json", "did you mean '--format'?"),
        ("analyze --form", "did you mean '--format'?"),
        ("analyze -help", "did you mean '--help'?"),
        ("analyze -Z", "no option '-Z'"),
        ("analyze -- --help", "--help: cannot read"),
        ("analyze --suspected=yes", "takes no value"),
        ("analyze -j 0", "from 1 to"),
        ("analyze -j -1", "from 1 to"),
        ("analyze --shard 0/4", "K from 1 to N"),
        ("analyze --shard 5/4", "K from 1 to N"),
        ("analyze --stall soon", "--stall takes a time"),
        ("analyze --max-memory lots", "--max-memory takes a size"),
        ("analyze --format json --format text", "give each its -o"),
        ("analyze -o out -o ./out", "give each its -o"),
        ("analyze", "trace.snarl: cannot read: No such file"),
        ("analyze .", "no trace"),
        ("compare a b", "one trace"),
        ("run", "needs a program"),
    ],
)
def test_a_bad_command_line_is_explained(tmp_path: Path, words: str, message: str) -> None:
    result = run(SNARL, *words.split(), cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert os.listdir(tmp_path) == []


def test_spellings_of_options(race: Path) -> None:
    for words in (["-avclock"], ["-a", "VClock"], ["--algorithms=vclock"]):
        assert analyze(race, *words)["analysis"] == {"algorithms": ["vclock"], "chosen": True}


@pytest.mark.parametrize(
    ("scenario", "options", "status"),
    [
        (RACE, [], 1),
        (CLEAN, [], 0),
        (ORDERED_CYCLE, [], 0),
        (ORDERED_CYCLE, ["--suspected"], 0),
        (ORDERED_CYCLE, ["-a", "lockgraph"], 1),
        (CLEAN + '- T1: lost 3 "disk full"\n', [], 2),
        (RACE + '- T1: lost 3 "disk full"\n', [], 1),
    ],
)
def test_exit_status(scenario: str, options: list[str], status: int) -> None:
    assert run(SNARL, "analyze", *options, "-", stdin=scenario).returncode == status


def test_a_cut_trace_says_so_in_every_format(tmp_path: Path) -> None:
    trace = tmp_path / "cut.snarl"
    assert run(SNARL, "convert", "-", trace, stdin=CLEAN).returncode == 0
    assert run(SNARL, "analyze", trace).returncode == 0
    trace.write_bytes(trace.read_bytes()[:-3])
    text = run(SNARL, "analyze", trace)
    assert text.returncode == 2 and "but the analysis is incomplete" in text.stdout
    table = run(SNARL, "analyze", "--format", "csv", trace)
    assert table.returncode == 2 and "incomplete: " in table.stderr


def test_a_trace_without_accesses_says_that_races_were_not_checked() -> None:
    result = run(SNARL, "analyze", "-", stdin="- T1: lock M, unlock\n")
    assert result.returncode == 0 and "Races were not checked" in result.stdout


def test_one_analysis_writes_several_formats(race: Path, tmp_path: Path) -> None:
    words = ["--format", "json", "-o", "first", "-o", "table.csv", "-o", "-"]
    result = run(SNARL, "analyze", *words, race, cwd=tmp_path)
    found = json.loads((tmp_path / "first").read_text())["findings"][0]["id"]
    assert f"\n{found},data-race," in (tmp_path / "table.csv").read_text()
    assert f"- id: {found}" in result.stdout


def test_an_unwritable_output_fails_before_the_trace_is_read(tmp_path: Path) -> None:
    result = run(SNARL, "analyze", "-o", tmp_path / "no" / "report", "-", stdin="garbage")
    assert result.returncode == 2 and "no/report: cannot write" in result.stderr


def test_a_full_output_is_an_error(race: Path) -> None:
    result = run(SNARL, "analyze", "-o", "/dev/full", race)
    assert result.returncode == 2 and "No space left" in result.stderr
    assert run("sh", "-c", '"$0" analyze "$1" >/dev/full', SNARL, race).returncode == 2


def test_good_files_survive_errors(race: Path, tmp_path: Path) -> None:
    report = tmp_path / "report.txt"
    report.write_text("old")
    assert run(SNARL, "analyze", "-o", report, "-", stdin="garbage").returncode == 2
    assert run(SNARL, "analyze", "-o", report, "--max-memory", "1K", race).returncode == 2
    assert run(SNARL, "analyze", "-o", race, race).returncode == 2
    assert (report.read_text(), race.read_text()) == ("old", RACE)
    assert sorted(os.listdir(tmp_path)) == ["race.yaml", "report.txt"]


def test_a_directory_stands_for_its_traces(race: Path, tmp_path: Path) -> None:
    (tmp_path / "below").mkdir()
    (tmp_path / "below" / "clean.yaml").write_text(CLEAN)
    (tmp_path / "notes.txt").write_text("no trace")
    (tmp_path / ".hidden.yaml").write_text("no trace")
    report = analyze(tmp_path, race)
    assert [Path(trace["path"]).name for trace in report["traces"]] == ["clean.yaml", "race.yaml"]
    assert [finding["traces"] for finding in report["findings"]] == [[str(race)]]


@pytest.mark.parametrize(("threshold", "stalls"), [("1", 1), ("1500ms", 1), ("2.5", 0), ("0", 0)])
def test_the_stall_threshold(tmp_path: Path, threshold: str, stalls: int) -> None:
    trace = tmp_path / "wait.yaml"
    trace.write_text(
        "- T1: lock M\n- T2: time 1, request M\n- T1: time 2000001, unlock M\n"
        "- T2: lock M, unlock\n"
    )
    assert len(analyze("--stall", threshold, trace)["findings"]) == stalls


def test_compare_tells_who_found_what() -> None:
    words = ["compare", "-a", "vclock,syncp,locktree", "-"]
    report = json.loads(run(SNARL, *words, "--format", "json", stdin=HIDDEN_RACE).stdout)
    figures = {row["name"]: (row["findings"], row["racy_events"]) for row in report["algorithms"]}
    assert figures == {"locktree": (0, 0), "vclock": (0, 0), "syncp": (1, 1)}

    assert "found by syncp; not by vclock\n" in run(SNARL, *words, stdin=HIDDEN_RACE).stdout

    table = run(SNARL, *words, "--format", "csv", stdin=HIDDEN_RACE).stdout
    rows = {row["kind"]: row for row in csv.DictReader(io.StringIO(table))}
    for kind in ("data-race", "findings", "racy_events"):
        assert (rows[kind]["vclock"], rows[kind]["syncp"]) == ("0", "1")


def test_compare_runs_all_algorithms_and_fails_on_no_suspicion() -> None:
    result = run(SNARL, "compare", "--format", "json", "-", stdin=ORDERED_CYCLE)
    report = json.loads(result.stdout)
    assert {"eraser", "lockgraph", "wcp"} <= {row["name"] for row in report["algorithms"]}
    assert [finding["confidence"] for finding in report["findings"]] == ["suspected"]
    assert result.returncode == 0


@pytest.mark.parametrize("page", ["docs/reports.md", "man/snarl.1"])
def test_every_kind_of_finding_is_documented(page: str) -> None:
    kinds = re.findall(r'\.name = "([^"]+)"', (ROOT / "analyzer/model/kinds.def").read_text())
    assert kinds and [kind for kind in kinds if kind not in (ROOT / page).read_text()] == []


def test_the_manuals_and_the_help_have_the_same_options() -> None:
    commands = re.findall(r"^  ([a-z]+)  ", run(SNARL, "--help").stdout, re.M)
    helps = "".join(run(SNARL, "help", command).stdout for command in commands)
    listed = re.findall(r"^ {2,6}(?:-\w, )?--([\w-]+)", helps, re.M)
    pages = "".join((ROOT / "man" / page).read_text() for page in ("snarl.1", "snarl-record.1"))
    items = " ".join(re.findall(r"^\.It Fl .*", pages, re.M))
    assert "hold" in listed and set(listed) == set(re.findall(r" -([\w-]+)", items))

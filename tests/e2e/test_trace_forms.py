"""The commands info, dump and convert, and the stored forms of a trace."""

import json
import random
import re
from pathlib import Path

import pytest
from harness import ROOT, SNARL, Json, analyze, build, proven, record, run
from second_reader import Event, Trace

GOLDEN = ROOT / "tests" / "golden"
CASES = ROOT / "tests" / "cases"
RACE = "T0|fork(T1)|1\nT0|w(x)|2\nT1|w(x)|3\n"


def output_of(*arguments: object, stdin: str = "") -> str:
    result = run(SNARL, *arguments, stdin=stdin)
    assert result.returncode == 0, result.stderr
    return result.stdout


def convert(source: Path, suffix: str, *options: str) -> Path:
    target = source.with_name(source.name + suffix)
    output_of("convert", *options, source, target)
    return target


def races(report: Json) -> list[list[int]]:
    found = (finding for finding in report["findings"] if finding["kind"] == "data-race")
    return sorted(sorted(site["line"] for site in finding["sites"]) for finding in found)


@pytest.mark.parametrize("version", [1, 2])
def test_every_version_stays_readable(version: int) -> None:
    stored, source = (GOLDEN / f"trace-{version}.{suffix}" for suffix in ("snarl", "yaml"))
    as_yaml = output_of("convert", "--to", "yaml", stored, "-")
    assert as_yaml == output_of("convert", "--to", "yaml", source, "-")


def test_the_manual_lists_the_kinds_as_they_are_stored() -> None:
    manual = (ROOT / "man" / "snarl-trace.5").read_text().split(".Ss Kinds of event")[1]
    words = {int(kind): word for kind, word in re.findall(r"(?m)^\.It (\d+) Ta (\S+)", manual)}
    trace = Trace((GOLDEN / "trace-2.snarl").read_bytes())
    dumped = [
        line.split()[1:3] for line in output_of("dump", GOLDEN / "trace-2.snarl").splitlines()
    ]
    assert [[f"T{event.thread}", words[event.kind]] for event in trace.events] == dumped
    assert {event.kind for event in trace.events} == set(words)
    write = next(event for event in trace.events if words[event.kind] == "write")
    assert (write.object, write.value) == (0x555500004010, 8)
    assert trace.place(write.site) == (b"bank.c", 12)


def test_a_second_reader_agrees_on_what_is_written(tmp_path: Path) -> None:
    chance = random.Random(1)
    events: list[Event] = []
    for i in range(3000):
        thread = i if i < 70 else chance.choice((events[-1].thread, chance.randrange(70), 1))
        recent = events[-chance.randint(1, 9)].object if i > 9 else 0
        address = chance.choice((recent, recent + 8, chance.randrange(2**46), 4096 + 8 * i))
        events.append(Event(thread, i % 2, 0, 0, address, chance.choice((4, 4, 4, 70000))))
    scenario = tmp_path / "random.yaml"
    scenario.write_text(
        "addresses: true\nevents:\n"
        + "".join(
            f"- T{e.thread}: {('read', 'write')[e.kind]} {e.object} {e.value} site 0\n"
            for e in events
        )
    )
    assert Trace(convert(scenario, ".snarl").read_bytes()).events == events


@pytest.mark.parametrize(
    "case",
    ["races/overlapping-sizes.c", "races/heap-address-reused.c", "locks/01.1-two-lock-cycle.c"],
)
def test_a_recording_keeps_its_findings_in_other_forms(case: str, tmp_path: Path) -> None:
    trace = record(build(CASES / case, tmp_path))
    report = analyze(trace)
    scenario = convert(trace, ".yaml")
    for copy in (scenario, convert(scenario, ".snarl")):
        found = analyze(copy)["findings"]
        for finding in found + report["findings"]:
            finding.pop("traces", None)
        assert found == report["findings"]
    exported = analyze(convert(trace, ".std", "--source-locations"))
    assert races(exported) == races(report)
    assert [f["kind"] for f in exported["findings"]] == [f["kind"] for f in report["findings"]]


def test_every_form_comes_through_a_pipe_compressed(tmp_path: Path) -> None:
    source = tmp_path / "race.std"
    source.write_text(RACE)
    for trace in (source, convert(source, ".snarl"), convert(source, ".yaml")):
        script = 'zstd -c "$1" | "$2" analyze --format json -'
        result = run("sh", "-c", script, "sh", trace, SNARL)
        assert result.returncode == 1, result.stderr
        assert races(json.loads(result.stdout)) == [[2, 3]]


def test_info_counts() -> None:
    info = json.loads(output_of("info", "--format", "json", "-", stdin=RACE))
    assert (info["form"], info["complete"], info["threads"]) == ("std", True, 2)
    assert (info["events"], info["kinds"]) == (3, {"write": 2, "fork": 1})
    text = output_of("info", GOLDEN / "trace-1.snarl")
    for expected in ("bank --tellers 2", "/opt/bank/bank (instrumented)", "a static child"):
        assert expected in text


def test_info_profiles_locks() -> None:
    scenario = """
    - T1: time 1000, lock A
    - T2: request A
    - T1: time 6000, unlock
    - T2: lock A, time 8000, unlock, rdlock B, unlock
    """
    rows = output_of("info", "--locks", "-", stdin=scenario).splitlines()[-2:]
    assert [" ".join(row.split()) for row in rows] == ["2 0 1 5 5 7 5 `A`", "1 1 0 0 0 0 0 `B`"]


def test_dump_shows_a_range_with_stacks() -> None:
    lines = output_of("dump", "--stacks", "--from", 16, "--to", 16, GOLDEN / "trace-1.snarl")
    assert [" ".join(line.split()) for line in lines.splitlines()] == [
        "16 T1 read 0x555500004010 8 bank.c:12 in deposit",
        "from bank.c:30:5 in main",
    ]


def test_names_cannot_drive_the_terminal() -> None:
    assert "\x1b" not in output_of("dump", "-", stdin="\x1b[2J|w(\x1b[2J)|\x1b[2J:1\n")


def test_a_cut_trace_is_shown_but_fails_and_replaces_nothing(tmp_path: Path) -> None:
    cut, good = tmp_path / "cut.snarl", tmp_path / "good.yaml"
    cut.write_bytes((GOLDEN / "trace-1.snarl").read_bytes()[:-1])
    good.write_text("kept")
    for command in (["info", cut], ["dump", cut], ["convert", cut, good]):
        result = run(SNARL, *command)
        assert result.returncode == 2
        assert "cut.snarl: the trace is cut short" in result.stderr
        assert ("process-end" in result.stdout) == (command[0] != "convert")
    assert good.read_text() == "kept"
    assert sorted(tmp_path.iterdir()) == [cut, good]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["convert", "-", "out.data"], "cannot tell which form"),
        (["convert", "-", "missing/out.std"], "cannot write: No such file"),
        *(
            (["convert", "--to", to, "-", "/dev/full"], "No space")
            for to in ("std", "yaml", "snarl")
        ),
        (["convert", "-"], "expected a trace to read and a file to write"),
        (["info"], "trace.snarl: cannot read: No such file"),
        (["dump", "."], "Is a directory"),
        (["dump", SNARL], "not a trace"),
    ],
)
def test_bad_arguments(arguments: list[object], message: str, tmp_path: Path) -> None:
    result = run(SNARL, *arguments, cwd=tmp_path, stdin=RACE)
    assert result.returncode == 2
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


def test_what_slows_libyaml_is_refused() -> None:
    directives = "".join(f"%TAG !t{number}! x\n" for number in range(200000))
    for text, message in [
        (f"%TAG !t! x\n---\n{RACE}", "no %TAG"),
        (f"{directives}---\n{RACE}", "no %TAG"),
        ("- T1: read x\n- T1: read " + "x" * (9 << 20), "line 2: an entry is longer than 8 MiB"),
    ]:
        result = run(SNARL, "info", "-", stdin=text, timeout=20)
        assert result.returncode == 2 and message in result.stderr


def test_long_names_stay_apart_and_readable_in_std(tmp_path: Path) -> None:
    name = "|" * 20000
    source = tmp_path / "long.yaml"
    source.write_text(f"- A: write x{name}1, write x{name}2\n- B: write x{name}2, write x{name}3\n")
    assert [finding["count"] for finding in analyze(convert(source, ".std"))["findings"]] == [1]


@pytest.mark.parametrize(
    ("scenario", "warning"),
    [
        ('- T: read x, lost 5 "no room"', "lost events"),
        ("- A: fork B\n- B: read x\n- A: join B\n- A: process-end 0 abandoned", "lost events"),
        ("- A: lock L\n- B: lock M, request L\n- A: request M", "a hang is lost"),
        ("- A: rdlock L\n- B: lock M, request L\n- A: join-request B", "a hang is lost"),
        ("- A: lock M, cond-wait C M", "a hang is lost"),
        ("- A: read x, process-end 9 hung", "a hang is lost"),
        ("- A: process 7 a, read x, process-end 6", "the program failed"),
        ("- A: process 7 a\n- B: process 7 parent A b, process-end 256", "the program failed"),
        ("- A: process 7 a\n- B: process 8 parent A b forked, process-end 15", None),
        ("- A: request L, lock L, unlock L, request L timed", None),
        ("- B: lock M, request L\n- C: join B", None),
        ("- A: lock M, cond-wait C M, cond-wake C M, unlock", None),
        ('- A: read "%incomplete"', None),
    ],
)
def test_std_is_for_rapid_and_never_passes_wrongly(scenario: str, warning: str | None) -> None:
    copy = run(SNARL, "convert", "--to", "std", "-", "-", stdin=scenario)
    assert re.fullmatch(r"([^|\s]+\|(r|w|acq|rel|fork|join)\([^|\s]+\)\|\d+\n)+", copy.stdout)
    assert warning in copy.stderr if warning else "incomplete" not in copy.stderr
    for text in (copy.stdout, output_of("convert", "--to", "std", "-", "-", stdin=copy.stdout)):
        assert run(SNARL, "analyze", "-", stdin=text).returncode == (2 if warning else 0)


def test_an_export_with_requests_is_still_read() -> None:
    assert [found["kind"] for found in proven(analyze(GOLDEN / "export-1.std"))] == ["deadlock"]


@pytest.mark.parametrize(
    "scenario",
    [
        '- A: write "a b"\n- B: write a%20b',
        "- A: allocate x, write x\n- B: write x.1, write x#1",
        "- A: store x, post S\n- B: write atomic.x, write x#atomic, write signal.S, write S#signal",
        "- A: rdlock L\n- B: lock L.read.A, lock L#read#A",
    ],
)
def test_names_stay_apart_in_std(scenario: str) -> None:
    copy = output_of("convert", "--to", "std", "-", "-", stdin=scenario)
    of_a, of_b = (set(re.findall(rf"(?m)^{thread}\|\w+\((.*)\)", copy)) for thread in "AB")
    assert of_a and of_b and not of_a & of_b


def test_threads_keep_their_names_among_addresses() -> None:
    scenario = "addresses: true\nevents:\n- main: fork worker\n- worker: write 0x10 4\n"
    copy = output_of("convert", "--to", "yaml", "-", "-", stdin=scenario)
    assert "- main: fork worker" in copy and "- worker: write 0x10 4" in copy


@pytest.mark.parametrize(
    "text",
    ["-_A: write x", "- A:_write_x_", "events:\n__- A: write x\n _- B: write x\n_\n"]
    + ["_T1_|_w(_x_)_|_3_"],
)
def test_a_no_break_space_is_a_space(text: str) -> None:
    pasted, typed = (output_of("dump", "-", stdin=text.replace("_", space)) for space in "\xa0 ")
    assert pasted == typed


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line", ["A|w(_é😀_)|1\n", "- A:___write é😀___at 1\n"])
def test_long_text_is_decoded_across_windows(line: str, encoding: str, tmp_path: Path) -> None:
    chance = random.Random(1)
    text = "".join(line.replace("_", "_" * chance.randrange(1, 200)) for _ in range(2000))
    saved = tmp_path / "saved"
    saved.write_bytes(("\ufeff" + text.replace("_", "\xa0")).encode(encoding))
    assert output_of("dump", saved) == output_of("dump", "-", stdin=line.replace("_", " ") * 2000)

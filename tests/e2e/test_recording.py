"""What the shim records is complete and in order, and the program does not notice it."""

import json
from collections import Counter
from pathlib import Path

import pytest
from harness import ROOT, SNARL, analyze, build, proven, run
from recordings import SOURCES, Event, events, having, program, record_in


def play(folder: Path, scene: str, count: int = 1, instrument: bool = True) -> str:
    """Record a scene that must end well and analyze as clean, and return its output."""
    result = record_in(folder, program("behaviour", instrument), scene, count)
    assert (result.returncode, result.stderr) == (0, "")
    report = analyze(folder / "trace.snarl")
    assert report["complete"] and proven(report) == []
    return result.stdout


@pytest.mark.parametrize("instrument", [True, False])
def test_critical_sections_stand_in_their_order(tmp_path: Path, instrument: bool) -> None:
    play(tmp_path, "contend", 10000, instrument)
    holder, sections, writes = None, 0, 0
    for event in events(tmp_path):
        if event.verb == "lock":
            assert holder is None
            holder, sections = event.thread, sections + 1
        elif event.verb == "unlock":
            assert holder == event.thread
            holder = None
        elif event.verb == "write" and "count_up" in event.words:
            assert holder == event.thread
            writes += 1
    assert (sections, writes) == (30000, 30000 if instrument else 0)


@pytest.mark.parametrize("instrument", [True, False])
@pytest.mark.parametrize(
    "scene, count, verb, expected",
    [
        ("short_threads", 2000, "end", 2000),
        ("live_threads", 400, "lock", 400),
        ("many_locks", 1000, "unlock", 1000),
        ("results", 1, "lock-failed", 4),
        ("forks", 20, "process", 21),
    ],
)
def test_nothing_is_missing(
    tmp_path: Path, scene: str, count: int, verb: str, expected: int, instrument: bool
) -> None:
    play(tmp_path, scene, count, instrument)
    assert len(having(events(tmp_path), verb)) == expected


def test_children_end_with_their_status(tmp_path: Path) -> None:
    play(tmp_path, "forks", 4)
    statuses = Counter(end.words[0] for end in having(events(tmp_path), "process-end"))
    assert statuses == {str(7 << 8): 4, "0": 1}


def test_a_child_ends_with_the_signal_that_killed_it(tmp_path: Path) -> None:
    record_in(tmp_path, "sh", "-c", "sh -c 'kill -TERM $$'; exit 0")
    statuses = Counter(end.words[0] for end in having(events(tmp_path), "process-end"))
    assert statuses["15"] == 1


def test_an_unrecoverable_mutex_keeps_failing(tmp_path: Path) -> None:
    assert record_in(tmp_path, program("behaviour"), "unrecoverable").returncode == 0
    assert len(having(events(tmp_path), "lock-failed")) == 2


def test_a_kill_loses_nothing_even_without_descriptors(tmp_path: Path) -> None:
    assert record_in(tmp_path, program("behaviour"), "contend_and_die", 10000).returncode == 137
    assert len(having(events(tmp_path), "unlock")) == 10000


def test_a_handler_that_interrupts_the_shim_is_recorded(tmp_path: Path) -> None:
    ticks = int(play(tmp_path, "signals", 30))
    assert len(having(events(tmp_path), "signal", "semaphore")) == ticks


def test_a_handler_may_jump_out_of_the_shim(tmp_path: Path) -> None:
    play(tmp_path, "jumps", 15)
    assert having(events(tmp_path), "write", "touch")


def test_a_handler_may_jump_out_of_the_definition_of_a_site(tmp_path: Path) -> None:
    play(tmp_path, "jumps_among_stacks", 30)
    assert having(events(tmp_path), "write", "leaf")


def test_recursion_makes_few_sites(tmp_path: Path) -> None:
    play(tmp_path, "recursion", 50000)
    assert (tmp_path / "trace.snarl").stat().st_size < 50000


def test_stacks_stay_the_same_when_a_ring_runs_out_of_sites(tmp_path: Path) -> None:
    def count_sites(rounds: int) -> int:
        play(tmp_path, "many_stacks", rounds)
        return int(json.loads(run(SNARL, "info", "--format", "json", cwd=tmp_path).stdout)["sites"])

    calls, writes = sum(8**depth for depth in range(1, 6)), 8**5
    assert calls + writes < count_sites(1) == count_sites(3) < calls + writes + 100


def test_the_file_locks_of_a_lone_process_are_few_events(tmp_path: Path) -> None:
    play(tmp_path, "file_locks", 100)
    assert 300 <= sum("kernel" in event.words for event in events(tmp_path)) < 350


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_atomics_compute_the_same_recorded_or_not(tmp_path: Path, compiler: str) -> None:
    built = program("behaviour", True, compiler)
    assert run(built, "atomics").returncode == 0
    assert record_in(tmp_path, built, "atomics").returncode == 0
    bytewise = Counter(each.verb for each in events(tmp_path) if each.words[1:2] == ["1"])
    assert (bytewise["store"], bytewise["update"], bytewise["load"]) == (1, 8, 2)


def test_a_spin_is_one_load(tmp_path: Path) -> None:
    play(tmp_path, "spin", 100000)
    assert len(having(events(tmp_path), "load")) == 1


def test_overwritten_buffers_are_a_reported_loss(tmp_path: Path) -> None:
    result = record_in(tmp_path, program("behaviour", False), "scribble", 20000)
    assert (result.returncode, result.stdout) == (0, "done\n")
    assert "overwrote" in result.stderr
    report = run(SNARL, "analyze", "--format", "json", cwd=tmp_path)
    assert report.returncode != 0 and not json.loads(report.stdout)["complete"]


def test_the_collector_follows_no_pointer_in_the_buffers(tmp_path: Path) -> None:
    play(tmp_path, "scribble_on_links", instrument=False)


@pytest.mark.parametrize("instrument", [True, False])
def test_stacks_are_the_true_ones(tmp_path: Path, instrument: bool) -> None:
    built = build(SOURCES / "callers.c", tmp_path, "-O0", instrument=instrument)
    record_in(tmp_path, built)
    (finding,) = proven(analyze(tmp_path / "trace.snarl"))
    stacks = {tuple(frame["function"] for frame in side["stack"][1:4]) for side in finding["sides"]}
    assert stacks == {("take_both", "rightwards", "one"), ("take_both", "leftwards", "other")}


def test_the_programs_own_allocator_stays_in_charge(tmp_path: Path) -> None:
    library = build(SOURCES / "allocator.c", tmp_path, "-shared", "-fPIC", instrument=False)
    built = build(SOURCES / "behaviour.c", tmp_path, "-I", ROOT, "-Wl,--no-as-needed", library)
    result = record_in(tmp_path, built, "live_threads", 4)
    assert (result.returncode, result.stdout) == (0, "own allocator\n")
    trace = events(tmp_path)
    assert having(trace, "allocate", "live_threads") and not having(trace, "limit")


def test_an_allocator_inside_the_program_is_followed(tmp_path: Path) -> None:
    allocator = build(SOURCES / "allocator.c", tmp_path, "-c", instrument=False)
    built = build(SOURCES / "behaviour.c", tmp_path, "-I", ROOT, allocator)
    assert record_in(tmp_path, built, "live_threads", 4).returncode == 0
    trace = events(tmp_path)
    assert having(trace, "allocate", "live_threads") and having(trace, "limit", "allocator")


Segment = tuple[set[int], set[int], set[int]]


def segments(trace: list[Event], base: int) -> list[Segment]:
    """Per segment, the bytes of the array that were read, written, and perhaps written again."""
    found: list[Segment] = [(set(), set(), set())]
    for event in trace:
        if event.verb == "lock":
            found.append((set(), set(), set()))
        elif event.verb in ("read", "write") and 0 <= int(event.words[0], 16) - base < 1024:
            read, written, again = found[-1]
            start = int(event.words[0], 16) - base
            touched = set(range(start, start + int(event.words[1])))
            if event.verb == "write":
                again |= touched if "merged" in event.words else touched & written
            (read if event.verb == "read" else written).update(touched)
    return found


@pytest.mark.parametrize(
    "scene, seed", [("random_runs", 1), ("random_runs", 2), ("random_runs", 3), ("long_runs", 4)]
)
def test_the_filter_keeps_what_the_format_promises(tmp_path: Path, scene: str, seed: int) -> None:
    runs = []
    for options in ["--"], ["--no-filter"]:
        result = record_in(tmp_path, *options, program("accesses"), scene, seed)
        trace = events(tmp_path)
        runs.append((len(trace), segments(trace, int(result.stdout, 16))))
    (few, filtered), (many, exact) = runs
    assert few < many - 8000 and len(filtered) == len(exact) > 3
    for (read, written, again), (all_read, all_written, all_again) in zip(filtered, exact):
        assert (read, written) == (all_read, all_written) and again >= all_again


def test_repeats_are_left_out_however_long_the_segment(tmp_path: Path) -> None:
    record_in(tmp_path, program("accesses"), "scatter", 12)
    info = json.loads(run(SNARL, "info", "--format", "json", tmp_path / "trace.snarl").stdout)
    cells = 1 << 16
    assert cells <= info["kinds"]["read"] < 2 * cells <= info["kinds"]["write"] < 3 * cells


@pytest.mark.parametrize("option", ["--", "--no-filter"])
def test_the_same_variables_race_with_and_without_the_filter(tmp_path: Path, option: str) -> None:
    record_in(tmp_path, option, program("accesses"), "hidden_races", 1)
    findings = analyze("-a", "vclock", tmp_path / "trace.snarl")["findings"]
    names = {finding["memory"]["name"].split("+")[0].split("[")[0] for finding in findings}
    assert names == {"written_after_reads", "read_after_unlock", "swept"}

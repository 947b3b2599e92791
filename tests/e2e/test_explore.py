"""`snarl explore` finds failing schedules and no others, and `snarl reproduce` repeats them."""

import json
from pathlib import Path

import pytest
from harness import PROGRAMS, ROOT, SNARL, Json, Result, build, run

SOURCES = PROGRAMS / "explore"
GOLDEN = ROOT / "tests" / "golden" / "disks-1.schedule"
Folders = pytest.TempPathFactory


@pytest.fixture(scope="module")
def disks(tmp_path_factory: Folders) -> Path:
    return build(SOURCES / "disks.c", tmp_path_factory.mktemp("disks"))


@pytest.fixture(scope="module")
def bugs(tmp_path_factory: Folders) -> Path:
    return build(SOURCES / "bugs.c", tmp_path_factory.mktemp("bugs"))


@pytest.fixture(scope="module")
def waits(tmp_path_factory: Folders) -> Path:
    return build(SOURCES / "waits.c", tmp_path_factory.mktemp("waits"))


def explore(folder: Path, *words: object, runs: int = 500, status: int = 1) -> Json:
    result = run(SNARL, "explore", "--runs", runs, "-o", "report.json", *words, cwd=folder)
    assert result.returncode == status, result.stderr
    report: Json = json.loads((folder / "report.json").read_text())
    return report


def reproduce(folder: Path, *words: object, stdin: str = "") -> Result:
    return run(SNARL, "reproduce", *words, cwd=folder, stdin=stdin)


def line_of(mark: str) -> int:
    lines = (SOURCES / "disks.c").read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if f"/* {mark} */" in line)


def switches(schedule: Path) -> list[str]:
    return [line for line in schedule.read_text().splitlines() if line.startswith(("pre", "swi"))]


def test_a_failure_is_told_in_source_lines(disks: Path, tmp_path: Path) -> None:
    report = explore(tmp_path, "--", disks)
    (finding,) = report["findings"]
    assert (finding["kind"], finding["confidence"]) == ("failure", "observed")
    assert finding["run"] == report["exploration"]["runs"]
    places = [finding["why"].index(f"disks.c:{line_of(m)})") for m in ("removal", "check", "act")]
    assert places == sorted(places)
    assert finding["sides"][0]["stack"][0]["line"] == line_of("act")
    assert finding["output"] == ["adding up"]
    assert len(switches(tmp_path / finding["schedule"])) == 1


@pytest.mark.parametrize(
    "bug, kind, options",
    [
        ("inversion", "deadlock", []),
        ("inversion-beside-poller", "deadlock", []),
        ("inversion-after-sleep", "deadlock", []),
        ("slept-for", "failure", []),
        ("close-sleeps", "failure", []),
        ("yielded-to", "failure", []),
        ("early-signal", "deadlock", []),
        ("hidden-race", "data-race", []),
        ("crowd", "failure", []),
        ("default-order", "failure", []),
        ("lost-update", "failure", ["--fail-on", "failure"]),
        ("endless-spin", "failure", []),
    ],
)
def test_a_bug_happens_and_repeats(
    bugs: Path, tmp_path: Path, bug: str, kind: str, options: list[str]
) -> None:
    report = explore(tmp_path, *options, "--", bugs, bug)
    (finding,) = [finding for finding in report["findings"] if "schedule" in finding]
    assert (finding["kind"], finding["confidence"]) == (kind, "observed")
    again = reproduce(tmp_path, *options, finding["schedule"])
    assert again.returncode == 1 and finding["id"] in again.stderr, again.stderr


@pytest.mark.parametrize(
    "strategy", ["flip", "hold", "site_order", "uniform", "pos", "pct", "walk"]
)
def test_each_strategy_finds_a_bug_alone(disks: Path, tmp_path: Path, strategy: str) -> None:
    (finding,) = explore(tmp_path, "--strategy", strategy, "--", disks)["findings"]
    assert finding["kind"] == "failure"


@pytest.mark.parametrize("bug", ["inversion", "inversion-after-sleep", "hidden-race"])
def test_a_prediction_happens_in_the_next_run(bugs: Path, tmp_path: Path, bug: str) -> None:
    (finding,) = explore(tmp_path, "--", "env", "-i", bugs, bug)["findings"]
    assert (finding["confidence"], finding["run"]) == ("observed", 2)


def test_sleeps_keep_their_order_on_request(bugs: Path, tmp_path: Path) -> None:
    assert explore(tmp_path, "--hold", 0, "--", bugs, "slept-for", status=0)["findings"] == []
    result = run(SNARL, "explore", "--hold", "long", "--", bugs)
    assert result.returncode == 2 and "--hold takes a time" in result.stderr


def test_holds_do_not_use_up_a_watchdogs_time(bugs: Path, tmp_path: Path) -> None:
    report = explore(tmp_path, "--", bugs, "watched-naps", runs=200, status=0)
    assert any("--hold 2" in note for note in report["limits"])
    assert explore(tmp_path, "--hold", 2, "--", bugs, "watched-naps")["findings"]


def test_a_watchdog_that_a_route_sets_off_is_no_failure(bugs: Path, tmp_path: Path) -> None:
    command = ("--suspected", "--", bugs, "watched-inversion")
    (finding,) = explore(tmp_path, *command, runs=60, status=0)["findings"]
    assert finding["confidence"] == "suspected"
    assert explore(tmp_path, "--hold", 10, *command)["findings"][0]["kind"] == "failure"


def test_pauses_at_one_access_are_all_repeated(tmp_path: Path) -> None:
    main, *others = sorted((ROOT / "bench" / "bugs").glob("*.c"))
    program = build(main, tmp_path, *map(str, others))
    for seed in (1, 2, 3):
        options = ("--strategy", "pct", "--seed", seed, "--fail-on", "failure")
        report = explore(tmp_path, *options, "--", program, "missing_join", 4)
        assert not any("passed when" in reason for reason in report["incomplete"])


def test_flips_find_in_a_crowd_what_a_walk_misses(bugs: Path, tmp_path: Path) -> None:
    assert explore(tmp_path, "--strategy", "flip", "--", bugs, "crowd", runs=20)["findings"]
    walk = explore(tmp_path, "--strategy", "walk", "--", bugs, "crowd", runs=20, status=0)
    assert walk["findings"] == []


def test_waits_wake_spuriously_on_request(bugs: Path, waits: Path, tmp_path: Path) -> None:
    assert explore(tmp_path, "--", bugs, "wait-once", runs=40, status=0)["findings"] == []
    explore(tmp_path, "--strategy", "spurious", "--", waits, "condition", runs=40, status=0)
    (finding,) = explore(tmp_path, "--strategy", "spurious", "--", bugs, "wait-once")["findings"]
    again = reproduce(tmp_path, finding["schedule"])
    assert again.returncode == 1 and "ended without a signal" in again.stderr, again.stderr


def test_an_unknown_strategy_is_refused(tmp_path: Path) -> None:
    result = run(SNARL, "explore", "--strategy", "luck", "--", "true", cwd=tmp_path)
    assert result.returncode == 2 and "'luck'" in result.stderr and " pct " in result.stderr


def test_an_abort_has_its_caller_in_the_stack(bugs: Path, tmp_path: Path) -> None:
    report = explore(tmp_path, "--", bugs, "crowd")
    (finding,) = report["findings"]
    assert not any("whether they hung" in note for note in report["limits"])
    assert finding["sites"][0]["function"] == "check"
    assert "abort" in [frame.get("function") for frame in finding["sides"][0]["stack"]]


def test_a_failure_without_a_preemption_names_its_two_lines(bugs: Path, tmp_path: Path) -> None:
    (finding,) = explore(tmp_path, "--", bugs, "default-order")["findings"]
    assert finding["run"] == 1 and switches(tmp_path / finding["schedule"]) == []
    assert "thread 1 runs `low = high;`" in finding["why"] and "`low = 10;`" in finding["why"]


@pytest.mark.parametrize(
    "name",
    ["condition", "barrier", "futex", "spin", "socket", "time", "signal", "children", "orphan"],
)
def test_correct_waits_pass_under_the_scheduler(waits: Path, tmp_path: Path, name: str) -> None:
    report = explore(tmp_path, "--", waits, name, runs=40, status=0)
    assert report["exploration"] == {"runs": 40}
    assert not any("may not repeat" in limit for limit in report["limits"])


@pytest.mark.parametrize("name", ["libc-lock", "timer", "timer-thread"])
def test_waits_outside_pass_and_are_named(waits: Path, tmp_path: Path, name: str) -> None:
    report = explore(tmp_path, "--", waits, name, runs=10, status=0)
    assert any("may not repeat" in limit for limit in report["limits"])


def test_an_unmodified_binary_is_explored_behind_a_shell(tmp_path: Path) -> None:
    program = build(SOURCES / "disks.c", tmp_path, instrument=False)
    report = explore(tmp_path, "--", "sh", "-c", f"{program} || exit 3")
    assert [finding["kind"] for finding in report["findings"]] == ["failure"]


def test_failing_under_every_schedule_is_no_finding(bugs: Path, tmp_path: Path) -> None:
    report = explore(tmp_path, "--", bugs, "always", runs=20, status=2)
    assert report["findings"] == []
    assert "failed under all 20 schedules" in report["incomplete"][-1]


def test_a_program_that_always_fails_has_its_output_shown(bugs: Path, tmp_path: Path) -> None:
    result = run(SNARL, "explore", "--runs", 2, "--", bugs, "always", cwd=tmp_path)
    assert result.returncode == 2 and "out of luck" in result.stderr


def test_a_suppressed_race_does_not_end_the_search(bugs: Path, tmp_path: Path) -> None:
    (tmp_path / "rules.yaml").write_text("suppressions:\n  - kind: data-race\n")
    report = explore(tmp_path, "--config", "rules.yaml", "--", bugs, "lost-update")
    assert [finding["kind"] for finding in report["findings"]] == ["failure"]
    assert {finding["kind"] for finding in report["suppressed"]["findings"]} == {"data-race"}


def test_a_missing_program_is_named(tmp_path: Path) -> None:
    result = run(SNARL, "explore", "--", "./absent", cwd=tmp_path)
    assert result.returncode == 2 and "./absent: cannot run" in result.stderr


def test_the_runs_do_not_depend_on_the_cores(bugs: Path, tmp_path: Path) -> None:
    seen = []
    for jobs in (1, 3):
        (finding,) = explore(tmp_path, "--seed", 7, "-j", jobs, "--", bugs, "crowd")["findings"]
        seen.append((finding["run"], switches(tmp_path / finding["schedule"])))
    assert seen[0] == seen[1]


def test_shards_divide_the_runs(disks: Path, tmp_path: Path) -> None:
    parts = [tmp_path / f"{index}.json" for index in (1, 2)]
    firsts = []
    for index, part in enumerate(parts, 1):
        report = explore(tmp_path, "--keep-going", "--shard", f"{index}/2", "--", disks, runs=101)
        firsts.append(report["findings"][0]["run"])
        (tmp_path / "report.json").rename(part)
    assert [first % 2 for first in firsts] == [0, 1]
    merged = json.loads(run(SNARL, "merge", "--format", "json", *parts).stdout)
    assert merged["exploration"] == {"runs": 101}
    assert [finding["run"] for finding in merged["findings"]] == [min(firsts)]
    assert "shard 2/2" in run(SNARL, "merge", parts[0]).stderr


def test_the_schedule_is_named_when_the_report_goes_to_a_file(disks: Path, tmp_path: Path) -> None:
    result = run(SNARL, "explore", "--runs", 500, "-o", "report.html", "--", disks, cwd=tmp_path)
    (schedule,) = tmp_path.glob("*.schedule")
    assert result.stderr.endswith(f"snarl: the schedule is in {schedule.name}\n")


def test_a_schedule_is_followed_after_a_rebuild(bugs: Path, tmp_path: Path) -> None:
    program = build(SOURCES / "disks.c", tmp_path, "-O0")
    assert reproduce(tmp_path, GOLDEN).returncode == 1
    build(SOURCES / "disks.c", tmp_path, "-DFIXED")
    assert reproduce(tmp_path, GOLDEN, "--", program).returncode == 0
    foreign = reproduce(tmp_path, GOLDEN, "--", bugs)
    assert foreign.returncode == 2 and "left the schedule at switch 1 of 1" in foreign.stderr


def test_gdb_stops_at_the_switch(disks: Path, tmp_path: Path) -> None:
    result = reproduce(tmp_path, "--gdb", GOLDEN, "--", disks, stdin="continue\nrun\n")
    before, after, again = result.stdout.split("about to be paused")
    assert "SIGTRAP" in before and f"disks.c:{line_of('gap')}" in after.split("SIGSEGV")[0]
    assert "SIGSEGV" in after and f"disks.c:{line_of('gap')}" in again


def test_gdb_lets_the_program_exit(tmp_path: Path) -> None:
    program = build(SOURCES / "disks.c", tmp_path, "-DFIXED")
    result = reproduce(tmp_path, "--gdb", GOLDEN, "--", program, stdin="continue\n")
    assert "exited normally" in result.stdout and "hook_stop" not in result.stderr


def test_a_schedule_survives_an_editor(disks: Path, tmp_path: Path) -> None:
    text = GOLDEN.read_text().replace("preempt ", "# why\n\n  PREEMPT\t").replace("\n", "\r\n")
    (tmp_path / "saved").write_text("\ufeff" + text, encoding="utf-8")
    assert reproduce(tmp_path, "saved", "--", disks).returncode == 1


def test_arguments_are_kept_exactly(disks: Path, tmp_path: Path) -> None:
    script = f'test "$1" = \'a "\\\n é \' && exec {disks}'
    report = explore(tmp_path, "--", "sh", "-c", script, "", 'a "\\\n é ')
    assert "SIGSEGV" in reproduce(tmp_path, report["findings"][0]["schedule"]).stderr


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("snarl-schedule 1", "hello", "bad:1: not a schedule"),
        ("snarl-schedule 1", "snarl-schedule 2", "of version 2"),
        ("end\n", "", "no line 'end'"),
        ("seed 1", "seed -1", "expected a number"),
        ("seed 1", "seed 1\nseed 2", "given twice"),
        ("preempt 0.1", "preempt main", "expected a thread"),
        ('"./disks"', '"./disks\\"', "a backslash"),
    ],
)
def test_a_damaged_schedule_is_refused(tmp_path: Path, old: str, new: str, cause: str) -> None:
    (tmp_path / "bad").write_text(GOLDEN.read_text().replace(old, new))
    result = reproduce(tmp_path, "bad")
    assert result.returncode == 2 and cause in result.stderr, result.stderr

"""Steering makes predicted bugs happen, and never invents one or hangs a correct program."""

import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from ci_inputs import SHOP
from harness import PROGRAMS, ROOT, SNARL, Json, analyze, build, proven, record, run

CASES = ROOT / "tests" / "cases"
STEERING = PROGRAMS / "steering"
SESSIONS = ROOT / "samples" / "sessions_test.c"
# Lets steering overrule the order that a program gives itself with order.h.
LOOSE = {"LOOSE_ORDER": "1"}


def confirm(trace: Path, *arguments: object, status: int) -> Json:
    result = run(SNARL, "confirm", "--format", "json", trace, *arguments, env=LOOSE)
    assert result.returncode == status, result.stderr
    report: Json = json.loads(result.stdout)
    return report


def run_and_report(folder: Path, *arguments: object, status: int) -> Json:
    path = folder / "report.json"
    result = run(SNARL, "run", "-o", path, *arguments, env={"TMPDIR": str(folder), **LOOSE})
    assert result.returncode == status, result.stderr
    report: Json = json.loads(path.read_text())
    return report


@pytest.mark.parametrize(
    "case, kind, instrument",
    [
        ("locks/02-three-lock-cycle.c", "deadlock", False),
        ("locks/04-lock-held-across-join.c", "deadlock", True),
        ("posix/writer-preferring-read-cycle.c", "deadlock", True),
        ("predict/condvar-wait-retakes-outer-lock.c", "deadlock", False),
        ("predict/race-after-unlock.c", "data-race", True),
        ("posix/race-hidden-by-log-lock.cpp", "data-race", True),
        ("lifetime/freed-under-same-mutex.c", "use-after-free", True),
        ("waits/semaphore-under-mutex.c", "deadlock", True),
        ("waits/semaphore-against-mutex.c", "deadlock", True),
        ("waits/wait-without-test.c", "deadlock", True),
        ("waits/one-signal-for-a-gate.c", "deadlock", True),
        ("waits/queue-signals-when-empty.c", "deadlock", True),
        ("waits/signal-until-answered.c", "lost-wakeup", True),
        ("waits/fork-while-other-may-hold.c", "deadlock", True),
        ("waits/fork-before-other-holds.c", "deadlock", True),
        ("waits/handler-takes-mutex.c", "double-lock", True),
    ],
)
def test_a_prediction_happens(case: str, kind: str, instrument: bool, tmp_path: Path) -> None:
    program = build(CASES / case, tmp_path, instrument=instrument)
    trace = record(program)
    ids = {finding["id"] for finding in proven(analyze(trace))}
    findings = proven(confirm(trace, "--", program, status=1))
    assert ids and {finding["id"] for finding in findings} == ids
    assert {(finding["kind"], finding["confidence"]) for finding in findings} == {
        (kind, "observed")
    }


@pytest.mark.parametrize(
    "source, flags",
    [(CASES / "annotations" / "custom-lock.c", []), (STEERING / "openmp_cycle.c", ["-fopenmp"])],
)
def test_other_kinds_of_lock_are_steered(source: Path, flags: list[str], tmp_path: Path) -> None:
    command = ["env", "TWIN=1", build(source, tmp_path, *flags)]
    (finding,) = run_and_report(tmp_path, "--confirm", "--", *command, status=1)["findings"]
    assert finding["kind"] == "deadlock" and finding["confirmation"]["happened"]


@pytest.mark.parametrize("sample", ["bank", "philosophers"])
def test_threads_need_no_staggering(sample: str, tmp_path: Path) -> None:
    program = build(ROOT / "samples" / f"{sample}.c", tmp_path)
    (finding,) = run_and_report(tmp_path, "--confirm", "--", program, status=1)["findings"]
    assert (finding["kind"], finding["confidence"]) == ("deadlock", "observed")


def test_other_threads_may_do_the_work_this_time(tmp_path: Path) -> None:
    program = build(STEERING / "other_workers.c", tmp_path)
    trace = record(program, "first")
    (finding,) = confirm(trace, "--hold", "2", "--", program, "second", status=1)["findings"]
    assert finding["kind"] == "deadlock"


def test_the_worker_with_the_rare_job_is_held(tmp_path: Path) -> None:
    program = build(STEERING / "rare_job.c", tmp_path)
    (finding,) = confirm(record(program), "--", program, "other", status=1)["findings"]
    assert finding["kind"] == "deadlock"


def test_a_new_environment_and_an_edited_source_do_no_harm(tmp_path: Path) -> None:
    source = tmp_path / "cycle.c"
    text = (CASES / "locks" / "01.1-two-lock-cycle.c").read_text()
    source.write_text(text)
    program = build(source, tmp_path, f"-I{CASES / 'locks'}")
    trace = record(program)
    source.write_text("\n" + text)
    (finding,) = confirm(trace, "--", "env", "-i", "LOOSE_ORDER=1", program, status=1)["findings"]
    assert finding["kind"] == "deadlock"


def test_a_race_deep_in_an_array_is_met(tmp_path: Path) -> None:
    program = build(STEERING / "last_element.c", tmp_path)
    (finding,) = proven(confirm(record(program), "--", program, status=1))
    assert finding["confirmation"] == {"happened": True, "runs": 1}


def test_a_site_that_enters_the_trace_late_is_met(tmp_path: Path) -> None:
    program = build(STEERING / "late_site.c", tmp_path)
    (finding,) = proven(confirm(record(program), "--", program, status=1))
    assert finding["confirmation"]["happened"]


def test_a_thread_that_keeps_missing_does_not_prolong_the_hold(tmp_path: Path) -> None:
    program = build(STEERING / "other_element.c", tmp_path)
    report = confirm(record(program), "--hold", "0.4", "--", program, "second", status=0)
    (finding,) = proven(report)
    assert not finding["confirmation"]["happened"]


def test_an_impossible_cycle_says_how_far_it_came(tmp_path: Path) -> None:
    program = build(CASES / "predict" / "inversion-ordered-by-semaphore.c", tmp_path)
    report = confirm(record(program), "--hold", "100ms", "--", program, status=0)
    (finding,) = report["findings"]
    assert (finding["confidence"], finding["fails"]) == ("suspected", False)
    assert finding["confirmation"]["steps_followed"] < finding["confirmation"]["steps"]
    assert "waited in vain for thread" in finding["notes"][-1]


@pytest.mark.parametrize(
    "source, way, instrument",
    [("paced.c", "", False), ("signalled.c", "stop", False), ("signalled.c", "jump", True)],
)
def test_a_correct_program_ends_and_confirms_nothing(
    source: str, way: str, instrument: bool, tmp_path: Path
) -> None:
    program = build(STEERING / source, tmp_path, instrument=instrument)
    command = ("--format", "json", "--hold", "100ms", record(program, way), "--", program, way)
    result = run(SNARL, "confirm", *command)
    (finding,) = json.loads(result.stdout)["findings"]
    assert result.returncode == 0 and finding["confirmation"]["runs"] > 1, result.stderr


@pytest.mark.parametrize(
    "case",
    ["locks/01.1-two-lock-cycle.c", "predict/race-after-unlock.c", "waits/wait-without-test.c"],
)
def test_pause_leaves_the_program_stopped(case: str, tmp_path: Path) -> None:
    program = build(CASES / case, tmp_path)
    command = [str(SNARL), "confirm", "--pause", str(record(program)), "--", str(program)]
    # The stopped program would keep a pipe open.
    with open(tmp_path / "log", "w", encoding="utf-8") as log:
        status = subprocess.call(
            command, stdout=log, stderr=log, timeout=60, env=os.environ | LOOSE
        )
    match = re.search(r"gdb -p (\d+)", (tmp_path / "log").read_text())
    assert match
    try:
        assert status == 1
        assert "T (stopped)" in Path(f"/proc/{match[1]}/status").read_text()
    finally:
        os.kill(int(match[1]), signal.SIGKILL)


def test_ids_choose_and_mistakes_are_named(tmp_path: Path) -> None:
    program = build(CASES / "predict" / "race-after-unlock.c", tmp_path)
    trace = record(program)
    (predicted,) = analyze(trace)["findings"]
    (finding,) = confirm(trace, "--id", predicted["id"], "--", program, status=1)["findings"]
    assert finding["id"] == predicted["id"]
    refusals: list[tuple[list[object], str]] = [
        (["--id", "00000000", "--", program], "no finding with the id '00000000'"),
        (["--", "true"], "the very build"),
        (["--hold", "soon", "--", program], "--hold takes a time"),
        ([], "needs one trace and a program"),
    ]
    for arguments, message in refusals:
        result = run(SNARL, "confirm", trace, *arguments)
        assert result.returncode == 2 and message in result.stderr


def test_findings_that_were_not_chosen_are_not_fixed(tmp_path: Path) -> None:
    run(SNARL, "analyze", "--write-baseline", tmp_path / "known", SHOP)
    chosen = analyze(SHOP)["findings"][0]["id"]
    report = confirm(SHOP, "--baseline", tmp_path / "known", "--id", chosen, "--", "true", status=0)
    assert report["baseline"]["fixed"] == []


def test_the_sources_of_a_confirmed_hang_are_mapped(tmp_path: Path) -> None:
    program = build(CASES / "locks" / "01.1-two-lock-cycle.c", tmp_path)
    mapped = ("--source-map", f"{CASES}=/moved")
    (finding,) = confirm(record(program), *mapped, "--", program, status=1)["findings"]
    assert finding["kind"] == "deadlock" and finding["sites"][0]["file"].startswith("/moved/locks/")


def test_a_program_named_steered_keeps_its_trace(tmp_path: Path) -> None:
    program = build(CASES / "locks/01.1-two-lock-cycle.c", tmp_path).rename(tmp_path / "steered")
    run_and_report(tmp_path, "--confirm", "--", program, status=1)
    (trace,) = tmp_path.glob("snarl-*/*")
    assert [finding["confidence"] for finding in proven(analyze(trace))] == ["predicted"]


def test_a_scenario_cannot_be_steered() -> None:
    scenario = ROOT / "samples" / "scenarios" / "lock-inversion.yaml"
    (finding,) = confirm(scenario, "--", "true", status=0)["findings"]
    assert finding["confirmation"] == {"happened": False, "runs": 0}


def test_shaking_reaches_the_rare_branch(tmp_path: Path) -> None:
    program = build(SESSIONS, tmp_path, "-lcmocka")
    shake = ("--shake", "--seed", 1, "--repeat", 60)
    report = run_and_report(tmp_path, *shake, "--confirm", "--", program, status=1)
    (finding,) = proven(report)
    lines = SESSIONS.read_text().splitlines()
    assert any("/* BUG */" in lines[site["line"] - 1] for site in finding["sites"])
    kept = {trace["seed"]: trace["path"] for trace in report["traces"] if trace["kept"]}
    assert finding["id"] in {found["id"] for found in analyze(kept[finding["seed"]])["findings"]}
    assert sorted(map(str, tmp_path.glob("snarl-*/*"))) == sorted(kept.values())


@pytest.mark.parametrize(
    "source, flags",
    [(SESSIONS, ["-DFIXED", "-lcmocka"]), (CASES / "races" / "pointer-through-queue.c", [])],
    ids=["sessions", "queue"],
)
def test_shaking_leaves_a_correct_program_clean(
    source: Path, flags: list[str], tmp_path: Path
) -> None:
    program = build(source, tmp_path, *flags)
    report = run_and_report(tmp_path, "--shake", "--repeat", 8, "--", program, status=0)
    assert proven(report) == []
    assert list(tmp_path.glob("snarl-*")) == []

"""No run ends in silence: hangs, threads that outlast main, daemons, and signals to the group."""

import os
import shutil
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
from harness import SNARL, Json, analyze, build, run
from recordings import SOURCES, launched, next_line, program, record_in, started

SOURCE = SOURCES / "endings.c"


def marked(marker: str) -> int:
    lines = SOURCE.read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if f"/* {marker} */" in line)


def lines_of(side: Json) -> set[int]:
    return {frame["line"] for frame in side["stack"] if "endings.c" in str(frame.get("file"))}


def the_hang(trace: Path) -> list[Json]:
    (finding,) = analyze(trace)["findings"]
    assert (finding["kind"], finding["confidence"]) == ("deadlock", "observed")
    sides: list[Json] = finding["sides"]
    return sides


def await_delivery(process: "subprocess.Popen[str]") -> None:
    while "ShdPnd:\t0000000000000000" not in Path(f"/proc/{process.pid}/status").read_text():
        os.sched_yield()


def test_a_hang_on_a_futex_shows_each_thread_and_the_holder(tmp_path: Path) -> None:
    result = record_in(tmp_path, program("endings"), "futex_under_lock", "--password=secret")
    assert result.returncode == 124 and "secret" not in result.stderr
    sides = the_hang(tmp_path / "trace.snarl")
    (holder,) = [side for side in sides if side["held"]]
    assert lines_of(holder) >= {marked("futex"), marked("holder")}
    assert len(sides) == 3
    assert set().union(*map(lines_of, sides)) >= {marked("waiter"), marked("joiner")}


def test_a_hang_on_its_own_pipe_has_whole_stacks_with_frame_pointers(tmp_path: Path) -> None:
    plain = build(SOURCE, tmp_path, "-O0", instrument=False)
    assert record_in(tmp_path, plain, "own_pipe").returncode == 124
    poller, reader = the_hang(tmp_path / "trace.snarl")
    assert marked("reader") in lines_of(reader) and marked("poller") in lines_of(poller)
    assert "main" in [frame.get("function") for frame in poller["stack"]]


def test_waiting_for_the_outside_or_a_signal_is_told_from_a_hang(tmp_path: Path) -> None:
    told = ["pipe_from_child", "pipe_from_outside"]
    woken = ["handler_posts", "handler_wakes_futex", "handler_writes_pipe"]
    hung = {"handler_exits": 0, "handler_wakes_nobody": 124}
    with ExitStack() as stack:
        runs = {
            scene: stack.enter_context(started(tmp_path, "-o", scene, program("endings"), scene))
            for scene in [*told, *woken, *hung]
        }
        assert {next_line(each.stdout) for each in runs.values()} == {"ready\n"}
        # By the end of these two, the others have outlasted the recorder's patience.
        for _ in range(2):
            assert record_in(tmp_path, program("endings"), "own_pipe").returncode == 124
        assert {each.poll() for each in runs.values()} == {None}
        for scene in [*woken, *hung]:
            runs[scene].terminate()
        for scene, each in runs.items():
            each.communicate("\n" if scene in told else None, 60)
            assert each.returncode == hung.get(scene, 0), scene
    for scene in [*told, *woken]:
        report = analyze(tmp_path / scene)
        assert report["complete"] and not report["findings"], scene
    for scene in hung:
        assert marked("semaphore") in lines_of(the_hang(tmp_path / scene)[0])


def test_a_wait_that_may_have_been_a_hang_is_named(tmp_path: Path) -> None:
    assert record_in(tmp_path, program("endings"), "waits_beside_a_runner").returncode == 137
    result = run(SNARL, "analyze", cwd=tmp_path)
    assert result.returncode == 2 and "whether they hung is not known" in result.stdout


@pytest.mark.parametrize("scene", ["returns", "exits", "exits_twice"])
def test_threads_run_before_exit_handlers_and_keep_the_status(tmp_path: Path, scene: str) -> None:
    result = record_in(tmp_path, program("endings"), scene)
    assert (result.returncode, result.stdout) == (0, "ran\ndestroyed\n")
    assert analyze(tmp_path / "trace.snarl")["findings"] == []


@pytest.mark.parametrize("scene, is_cut", [("leaves_a_runner", True), ("leaves_a_waiter", False)])
def test_a_thread_that_exit_cuts_off_is_named(tmp_path: Path, scene: str, is_cut: bool) -> None:
    assert record_in(tmp_path, program("endings"), scene).returncode == 0
    result = run(SNARL, "analyze", cwd=tmp_path)
    assert result.returncode == 0 and ("still ran" in result.stdout) == is_cut


@pytest.mark.parametrize("instrument, status", [(True, 2), (False, 0)])
def test_an_instrumented_daemon_is_a_loss(tmp_path: Path, instrument: bool, status: int) -> None:
    with started(tmp_path, program("endings", instrument), "daemonizes") as recorder:
        assert recorder.wait(60) == 0
    result = run(SNARL, "analyze", cwd=tmp_path)
    assert result.returncode == status and "--wait-children" in result.stdout


@pytest.mark.skipif(os.getuid() != 0, reason="only root can give a file away")
@pytest.mark.parametrize("instrument, status", [(True, 2), (False, 0)])
def test_an_instrumented_child_that_is_unrecorded_is_a_loss(
    tmp_path: Path, instrument: bool, status: int
) -> None:
    if os.statvfs(tmp_path).f_flag & os.ST_NOSUID:
        pytest.skip("this file system ignores setuid")
    child = Path(shutil.copy(program("endings", instrument), tmp_path))
    os.chown(child, 1, 1)
    child.chmod(0o4755)
    record_in(tmp_path, "sh", "-c", f"{child} returns; true")
    result = run(SNARL, "analyze", cwd=tmp_path)
    assert result.returncode == status and "was not recorded" in result.stdout


@pytest.mark.parametrize("command", ["record", "run"])
@pytest.mark.parametrize("to_group", [True, False])
def test_one_sigterm_arrives_once(tmp_path: Path, command: str, to_group: bool) -> None:
    words = (SNARL, command, program("endings"), "counts_terminations")
    with launched(tmp_path, "env", f"TMPDIR={tmp_path}", *words) as snarl:
        next_line(snarl.stdout)
        (os.killpg if to_group else os.kill)(snarl.pid, signal.SIGTERM)
        assert next_line(snarl.stdout) == "told\n"
        # Signals are passed on one by one, so a second SIGTERM would come before this.
        await_delivery(snarl)
        snarl.send_signal(signal.SIGUSR1)
        assert (next_line(snarl.stdout), snarl.wait(60)) == ("1\n", 0)


def test_a_program_may_be_named_like_a_system_library(tmp_path: Path) -> None:
    found = []
    for name in "plain", "ld-test", "libgomp-test":
        record_in(tmp_path, shutil.copy(program("callers", False), tmp_path / name))
        found.append([each["sites"] for each in analyze(tmp_path / "trace.snarl")["findings"]])
    lines = [[[site["line"] for site in sites] for sites in each] for each in found]
    assert lines[0] and lines[0] == lines[1] == lines[2]


@pytest.mark.parametrize("debug, kinds", [("-g0", []), ("-g", ["deadlock", "lock-leak"])])
def test_a_foreign_runtime_may_keep_a_lock_at_exit(
    tmp_path: Path, debug: str, kinds: list[str]
) -> None:
    flags = ("-shared", "-fPIC", debug)
    library = build(SOURCES / "stopped_world.c", tmp_path, *flags, instrument=False)
    source = tmp_path / "user.c"
    source.write_text("void shut_down(void); int main(void) { shut_down(); }")
    user = build(source, tmp_path, library.rename(tmp_path / "libruntime.so"), instrument=False)
    assert record_in(tmp_path, user).returncode == 0
    findings = analyze(tmp_path / "trace.snarl")["findings"]
    assert sorted(each["kind"] for each in findings) == kinds

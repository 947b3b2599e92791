"""`snarl record` stands in for the program, and fails in ways that lose nothing."""

import fcntl
import os
import select
import shutil
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
from harness import BUILD, SNARL, analyze, build, proven, run
from recordings import SOURCES, events, having, launched, next_line, program, record_in, started


def ends(process: int) -> bool:
    """Wait for the process behind a pidfd, and close that."""
    with open(process, "rb", buffering=0) as handle:
        return bool(select.select([handle], [], [], 60)[0])


def test_streams_and_status_are_the_programs(tmp_path: Path) -> None:
    result = record_in(tmp_path, "sh", "-c", "cat; echo oops >&2; exit 42", stdin="text")
    assert (result.returncode, result.stdout, result.stderr) == (42, "text", "oops\n")
    assert having(events(tmp_path), "process-end")[-1].words == [str(42 << 8), "exited"]
    assert [path.name for path in tmp_path.iterdir()] == ["trace.snarl"]
    assert (tmp_path / "trace.snarl").stat().st_mode & 0o777 == 0o600


def test_the_program_inherits_no_descriptor_and_the_same_signals(tmp_path: Path) -> None:
    script = "ls /proc/self/fd; grep '^Sig[BI]' /proc/self/status"
    setup = 'trap "" HUP CHLD; exec "$@" <&-'
    plain = run("bash", "-c", setup, "-", "sh", "-c", script)
    recorded = run("bash", "-c", setup, "-", SNARL, "record", "sh", "-c", script, cwd=tmp_path)
    assert (recorded.returncode, recorded.stdout) == (0, plain.stdout)


def test_no_shared_memory_is_left(tmp_path: Path) -> None:
    result = record_in(tmp_path, "sh", "-c", "echo $PPID; cat /proc/sysvipc/shm")
    recorder, *table = result.stdout.splitlines()

    def segments(rows: list[str]) -> list[str]:
        return [row.split()[2] for row in rows if row.split()[4] == recorder]

    assert {mode[-3:] for mode in segments(table)} == {"600"}
    assert segments(Path("/proc/sysvipc/shm").read_text().splitlines()) == []


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_a_signal_reaches_the_program_and_leaves_a_whole_trace(tmp_path: Path, number: int) -> None:
    command = ("env", "--default-signal", program("behaviour"), "contend_on_cue", 100)
    with started(tmp_path, *command) as recorder:
        assert next_line(recorder.stdout) == "ready\n"
        recorder.send_signal(number)
        assert recorder.wait(60) == 128 + number
    assert len(having(events(tmp_path), "lock")) == 100


@pytest.mark.parametrize(
    "name, start, interrupts",
    [
        ("INT", "--default-signal", True),
        ("TERM", "--default-signal", True),
        ("HUP", "--default-signal", True),
        ("HUP", "--ignore-signal=HUP", False),
        ("USR1", "--default-signal", False),
    ],
)
def test_an_interrupt_is_in_the_trace_though_the_program_exits_well(
    tmp_path: Path, name: str, start: str, interrupts: bool
) -> None:
    script = f'trap "exit 0" {name}; echo ready; while :; do sleep 0.01; done'
    command = ("env", "--default-signal", "sh", "-c", script)
    number = signal.Signals["SIG" + name]
    with launched(tmp_path, "env", start, SNARL, "record", *command) as recorder:
        next_line(recorder.stdout)
        recorder.send_signal(number)
        assert recorder.wait(60) == 0
    seen = [each.words for each in having(events(tmp_path), "interrupt")]
    assert seen == ([[str(number.value)]] if interrupts else [])


def test_a_signal_from_the_program_is_no_interrupt(tmp_path: Path) -> None:
    with started(tmp_path, "sh", "-c", 'trap "" TERM; kill -TERM 0; read line') as recorder:
        recorder.communicate("\n", 60)
    assert recorder.returncode == 0 and not having(events(tmp_path), "interrupt")


def test_ctrl_c_on_a_terminal_arrives_once(tmp_path: Path) -> None:
    keyboard, terminal = os.openpty()
    script = 'trap "echo caught; seen=1" INT; echo ready; until [ $seen ]; do :; done; '
    # Signals are passed on in order, so a second SIGINT would come before this one.
    script += 'trap "exit 0" USR1; echo waiting; while :; do :; done'
    command = ["setsid", "--ctty", "env", "--default-signal", str(SNARL), "record"]
    with subprocess.Popen(
        [*command, "sh", "-c", script],
        cwd=tmp_path,
        stdin=terminal,
        stdout=subprocess.PIPE,
        text=True,
    ) as recorder:
        next_line(recorder.stdout)
        os.write(keyboard, b"\x03")
        assert [next_line(recorder.stdout) for _ in range(2)] == ["caught\n", "waiting\n"]
        recorder.send_signal(signal.SIGUSR1)
        assert recorder.communicate(timeout=60)[0] == ""
    os.close(keyboard)
    os.close(terminal)
    assert recorder.returncode == 0 and having(events(tmp_path), "interrupt", "2")


@pytest.mark.parametrize(
    "arguments, status, cause",
    [
        (["./missing"], 127, "No such file"),
        (["./notes"], 126, "Permission denied"),
        (["--max-size", "lots", "true"], 125, "not a size"),
        (["--frobnicate", "true"], 125, "unknown option '--frobnicate'"),
        (["-o", "no/such/folder", "true"], 125, "cannot write"),
        (["-o", "-", "true"], 125, "standard output"),
        (["-o"], 125, "needs a value"),
        ([], 125, "name a program"),
    ],
)
def test_a_failure_to_start_keeps_the_old_trace(
    tmp_path: Path, arguments: list[str], status: int, cause: str
) -> None:
    (tmp_path / "notes").write_text("not a program")
    assert record_in(tmp_path, *arguments).returncode == status
    assert not (tmp_path / "trace.snarl").exists()
    (tmp_path / "trace.snarl").write_text("precious")
    result = record_in(tmp_path, *arguments)
    assert result.returncode == status and cause in result.stderr
    assert (tmp_path / "trace.snarl").read_text() == "precious"


def test_the_trace_never_overwrites_the_program(tmp_path: Path) -> None:
    shutil.copy("/bin/true", tmp_path / "prog")
    result = record_in(tmp_path, "-o", "prog", "./prog")
    assert result.returncode == 125 and "overwrite the program" in result.stderr


def test_a_static_program_is_refused_and_a_static_child_is_a_limit(tmp_path: Path) -> None:
    static = build(SOURCES / "waits.c", tmp_path, "-static", instrument=False)
    result = record_in(tmp_path, static)
    assert result.returncode == 125 and "statically linked" in result.stderr
    record_in(tmp_path, "sh", "-c", "./waits; true")
    assert "statically" in having(events(tmp_path), "limit")[0].words


@pytest.mark.parametrize("sanitizer", ["address", "thread"])
def test_a_sanitized_child_runs_unrecorded(tmp_path: Path, sanitizer: str) -> None:
    source = tmp_path / "sanitized.c"
    source.write_text("int main(void) { return 7; }")
    build(source, tmp_path, f"-fsanitize={sanitizer}", instrument=False)
    script = 'export PATH="$PWD:$PATH"; ./sanitized; echo $?; env sanitized; echo $?'
    # ThreadSanitizer may not start where the kernel randomises more bits than it expects.
    fixed_layout = ["setarch", "-R"] if run("setarch", "-R", "true").returncode == 0 else []
    assert record_in(tmp_path, *fixed_layout, "sh", "-c", script).stdout == "7\n7\n"
    assert "sanitizer;" in having(events(tmp_path), "limit")[0].words


@pytest.mark.skipif(os.getuid() != 0, reason="only root can give a file away")
def test_a_setuid_program_is_refused(tmp_path: Path) -> None:
    shutil.copy("/bin/true", tmp_path / "prog")
    os.chown(tmp_path / "prog", 1, 1)
    (tmp_path / "prog").chmod(0o4755)
    result = record_in(tmp_path, "./prog")
    if not os.statvfs(tmp_path).f_flag & os.ST_NOSUID:
        assert result.returncode == 125 and "setuid" in result.stderr


@pytest.mark.skipif(os.getuid() != 0, reason="only root can change its user")
def test_a_program_under_another_user_is_a_limit(tmp_path: Path) -> None:
    for user, limits in (0, 0), (1, 1):
        assert record_in(tmp_path, "setpriv", f"--reuid={user}", "true").returncode == 0
        assert len(having(events(tmp_path), "limit")) == limits


def test_two_recordings_do_not_share_a_file(tmp_path: Path) -> None:
    with started(tmp_path, program("behaviour"), "contend_on_cue") as recorder:
        next_line(recorder.stdout)
        result = record_in(tmp_path, "true")
        assert result.returncode == 125 and "another recording" in result.stderr
        assert recorder.communicate("\n", 60)[0] == "done\n"


def run_command(folder: Path, *arguments: object) -> tuple[object, ...]:
    return ("env", f"TMPDIR={folder}", SNARL, "run", *arguments)


def test_of_runs_that_name_one_trace_all_but_one_are_refused(tmp_path: Path) -> None:
    command = run_command(tmp_path, "--trace", "t.snarl", program("behaviour"), "contend_on_cue")
    with ExitStack() as stack:
        runs = [stack.enter_context(launched(tmp_path, *command)) for _ in range(10)]
        began = [each.stdout is not None and each.stdout.readline() != "" for each in runs]
        assert began.count(True) == 1
        for each, is_winner in zip(runs, began):
            errors = each.communicate("\n" if is_winner else None, 60)[1]
            if is_winner:
                assert each.returncode == 0 and "no findings" in errors
            else:
                assert each.returncode == 2
                assert (
                    errors == "snarl: t.snarl: another recording is using it; name another file\n"
                )


def test_a_run_has_its_trace_until_it_has_reported(tmp_path: Path) -> None:
    reader, writer = os.pipe()
    os.write(writer, bytes(fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ)))  # so that the report blocks
    command = (SNARL, "run", "--trace", "t.snarl", "sh", "-c", "echo $PPID; read line")
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=tmp_path, stdin=pipe, stdout=pipe, stderr=writer) as first:
        os.close(writer)
        assert first.stdin is not None and first.stdout is not None
        recorder = os.pidfd_open(int(first.stdout.readline()))
        os.write(first.stdin.fileno(), b"\n")
        has_ended = ends(recorder)
        refused = record_in(tmp_path, "-o", "t.snarl", "true")
        with open(reader, "rb") as report:
            assert b"no findings" in report.read()
    assert has_ended and refused.returncode == 125 and first.returncode == 0


def test_a_run_does_not_report_on_a_file_that_took_its_traces_place(tmp_path: Path) -> None:
    record_in(tmp_path, "true")
    result = run(*run_command(tmp_path, "--trace", "t", "mv", "trace.snarl", "t"), cwd=tmp_path)
    assert result.returncode == 2 and "replaced during the run" in result.stderr


def test_a_run_hands_no_descriptor_to_the_program(tmp_path: Path) -> None:
    command = ("ls", "/proc/self/fd")
    assert run(*run_command(tmp_path, *command)).stdout == run(*command).stdout


def test_a_killed_run_takes_recorder_and_program_with_it(tmp_path: Path) -> None:
    script = "trap '' INT TERM HUP; echo $PPID $$; read line"
    options = ("--trace", "trace.snarl", "--wait-children")
    with launched(tmp_path, *run_command(tmp_path, *options, "sh", "-c", script)) as snarl:
        others = [os.pidfd_open(int(pid)) for pid in next_line(snarl.stdout).split()]
        snarl.kill()
        assert [ends(each) for each in others] == [True, True]
    assert having(events(tmp_path), "interrupt", "9")


def old_run(folder: Path, number: int, size: int = 1) -> Path:
    """The directory that a run has left; higher numbers ended later."""
    directory = folder / f"snarl-traces-{number:06}"
    directory.mkdir(mode=0o700)
    with open(directory / "program.snarl", "wb") as trace:
        trace.truncate(size)
    os.utime(directory, (number, number))
    return directory


@pytest.mark.parametrize(
    "sizes, kept", [([1] * 23, 20), ([1, 3 << 30, 3 << 30, 1], 2), ([1, 5 << 30], 1)]
)
def test_only_the_latest_runs_keep_their_traces(
    tmp_path: Path, sizes: list[int], kept: int
) -> None:
    runs = [old_run(tmp_path, number, size) for number, size in enumerate(sizes)]
    assert run(*run_command(tmp_path, "true")).returncode == 0
    assert sorted(tmp_path.iterdir()) == runs[-kept:]


def test_the_traces_of_real_runs_are_bounded_but_not_while_they_run(tmp_path: Path) -> None:
    script = f"{program('callers')}; echo ready; read line"
    with launched(tmp_path, *run_command(tmp_path, "sh", "-c", script)) as first:
        next_line(first.stdout)
        (directory,) = tmp_path.iterdir()
        os.utime(directory, (0, 0))
        for number in range(1, 21):
            old_run(tmp_path, number)
        run(*run_command(tmp_path, "true"))
        assert str(directory) in first.communicate("\n", 60)[1]
    run(*run_command(tmp_path, "true"))
    assert directory.exists() and len(list(tmp_path.iterdir())) == 20


def test_only_a_users_own_runs_are_removed(tmp_path: Path) -> None:
    linked, shared, foreign, *_ = [old_run(tmp_path, number) for number in range(23)]
    linked.symlink_to(linked.rename(tmp_path / "snarl-master"))
    shared.chmod(0o755)
    spared = [linked, shared]
    if os.getuid() == 0:
        os.chown(foreign, 1, 1)
        spared.append(foreign)
    run(*run_command(tmp_path, "true"))
    assert all((each / "program.snarl").exists() for each in spared)


@pytest.mark.parametrize("command, status", [("record", 125), ("run", 2)])
@pytest.mark.parametrize("blocks", [0, 1])
def test_a_limit_on_file_size_is_an_error(
    tmp_path: Path, command: str, status: int, blocks: int
) -> None:
    limited = ("env", "--default-signal", f"TMPDIR={tmp_path}", "sh", "-c")
    words = (SNARL, command, program("behaviour"), "contend", 1000)
    result = run(*limited, f'ulimit -f {blocks}; exec "$@"', "-", *words, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (status, "done\n")
    assert "File too large" in result.stderr
    to_file = 'ulimit -f 0; exec "$@" 2>errors'
    result = run(*limited, to_file, "-", SNARL, command, "--frobnicate", cwd=tmp_path)
    assert result.returncode == status


@pytest.mark.parametrize("command", ["record", "run"])
@pytest.mark.parametrize("start", ["--default-signal=XFSZ", "--ignore-signal=XFSZ"])
def test_the_program_keeps_its_answer_to_a_limit_on_file_size(
    tmp_path: Path, command: str, start: str
) -> None:
    show = ("grep", "^Sig[BI]", "/proc/self/status")
    recorded = run("env", start, SNARL, command, *show, cwd=tmp_path)
    assert recorded.stdout == run("env", start, *show).stdout != ""


def test_a_full_disk_lets_the_program_finish(tmp_path: Path) -> None:
    command = (SNARL, "record", program("behaviour"), "contend", 100000)
    result = run("sh", "-c", 'ulimit -f 1; exec "$@"', "-", *command, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (125, "done\n")
    assert "cannot write" in result.stderr
    assert run(SNARL, "analyze", cwd=tmp_path).returncode == 2


def test_a_killed_recorder_lets_the_program_finish(tmp_path: Path) -> None:
    with started(tmp_path, program("behaviour"), "contend_on_cue", 100000) as recorder:
        next_line(recorder.stdout)
        recorder.kill()
        recorder.wait(60)
        output, errors = recorder.communicate("\n", 60)
    assert output == "done\n" and errors.count("goes on unrecorded") == 1
    assert run(SNARL, "analyze", cwd=tmp_path).returncode == 2


def test_max_size_ends_the_recording_but_not_the_program(tmp_path: Path) -> None:
    result = record_in(tmp_path, "--max-size", "16K", program("accesses"), "random_runs")
    assert result.returncode == 0 and "--max-size" in result.stderr
    assert 8 << 10 < (tmp_path / "trace.snarl").stat().st_size <= 16 << 10
    trace = events(tmp_path)
    assert having(trace, "lost") and having(trace, "process-end", "abandoned")[0].words[0] == "0"
    result = run(SNARL, "analyze", cwd=tmp_path)
    assert result.returncode == 2 and "--max-size" in result.stdout


def test_max_size_is_recognised_where_an_old_trace_calls_it_a_limit(tmp_path: Path) -> None:
    cause = "the recording ended at --max-size, and the program went on"
    for text, status in (cause, 2), ("a static child was not recorded", 0):
        (tmp_path / "old.yaml").write_text(f'- T1: lock x, unlock x, limit "{text}"\n')
        assert run(SNARL, "analyze", tmp_path / "old.yaml").returncode == status


def test_no_source_keeps_the_lines_out(tmp_path: Path) -> None:
    for options, shown in (["--"], True), (["--no-source"], False):
        record_in(tmp_path, *options, program("callers"))
        assert ("lock(*inner)" in run(SNARL, "analyze", cwd=tmp_path).stdout) == shown


def test_a_child_that_hangs_is_ended_and_the_rest_goes_on(tmp_path: Path) -> None:
    script = f"{program('waits', False)} some_threads_hang; echo went on"
    result = record_in(tmp_path, "sh", "-c", script)
    assert (result.returncode, result.stdout) == (124, "went on\n")
    assert result.stderr.count("waits.c:") == 2
    assert len(having(events(tmp_path), "process-end", "hung")) == 1
    assert [each["kind"] for each in proven(analyze(tmp_path / "trace.snarl"))] == ["deadlock"]


def test_no_kill_only_tells(tmp_path: Path) -> None:
    with started(tmp_path, "--no-kill", program("waits", False), "some_threads_hang") as recorder:
        message = next_line(recorder.stderr)
        assert "deadlock" in message and "ending" not in message
        recorder.terminate()
        assert recorder.wait(60) == 128 + signal.SIGTERM


def test_a_cycle_with_a_time_out_is_left_alone(tmp_path: Path) -> None:
    result = record_in(tmp_path, program("waits", False), "timed_cycle")
    assert (result.returncode, result.stderr) == (0, "")


def test_a_daemon_is_left_after_a_while(tmp_path: Path) -> None:
    with started(tmp_path, "sh", "-c", "exec 3<&0; cat <&3 & exit 5") as recorder:
        assert recorder.wait(60) == 5
        output, errors = recorder.communicate("still alive", 60)
    assert output == "still alive" and "--wait-children" in errors
    assert having(events(tmp_path), "process-end", "abandoned")


def test_wait_children_records_a_daemon_to_its_end(tmp_path: Path) -> None:
    script = f"exec 3<&0; (read line <&3; {program('behaviour')} contend 5) & echo ready; exit 5"
    with started(tmp_path, "--wait-children", "sh", "-c", script) as recorder:
        next_line(recorder.stdout)
        # A recorder that began later, and does not wait, has given its daemon up.
        with started(tmp_path, "-o", "other", "sh", "-c", "exec 3<&0; cat <&3 &") as other:
            assert other.wait(60) == 0
        assert (recorder.communicate("\n", 60)[1], recorder.returncode) == ("", 5)
    assert len(having(events(tmp_path), "lock")) == 15


def test_it_works_from_a_path_that_the_loader_would_split(tmp_path: Path) -> None:
    prefix = tmp_path / "my tools: snarl"
    for name in "libexec/snarl/snarl-record", "lib/libsnarl.so":
        (prefix / name).parent.mkdir(parents=True)
        shutil.copy(BUILD / name, prefix / name)
    command = (program("behaviour", False), "contend", 5)
    assert run(prefix / "libexec/snarl/snarl-record", *command, cwd=tmp_path).stderr == ""
    assert len(having(events(tmp_path), "lock")) == 15

"""snarl run: streams, exit status, which traces are kept, repeats and signals."""

import json
import os
import pty
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from harness import PROGRAMS, ROOT, SNARL, Result, analyze, build, run


@pytest.fixture(name="serve", scope="module")
def serve_fixture(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return build(PROGRAMS / "report" / "serve.c", tmp_path_factory.mktemp("serve"))


def run_in(folder: Path, *arguments: object, stdin: str = "") -> Result:
    """With both the working and the temporary directory in `folder`."""
    return run(SNARL, "run", *arguments, cwd=folder, env={"TMPDIR": str(folder)}, stdin=stdin)


def left_in(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_a_clean_run_leaves_nothing(serve: Path, tmp_path: Path) -> None:
    result = run_in(tmp_path, "--", serve)
    assert (result.returncode, result.stdout) == (0, "served\n")
    assert "no findings" in result.stderr and os.listdir(tmp_path) == []


def test_findings_keep_a_private_trace_and_name_it(serve: Path, tmp_path: Path) -> None:
    result = run_in(tmp_path, serve, "race")
    assert (result.returncode, result.stdout) == (1, "served\n")
    assert "data race on `requests`" in result.stderr
    trace = Path(result.stderr.split("the trace is in ")[1].strip())
    assert trace.parent.stat().st_mode & 0o077 == 0
    (finding,) = analyze(trace)["findings"]
    assert "libsnarl" not in json.dumps(finding)


def test_the_trace_outlives_an_analysis_without_memory(serve: Path, tmp_path: Path) -> None:
    result = run_in(tmp_path, "--max-memory", "64K", serve, "race")
    assert result.returncode == 2 and "--max-memory" in result.stderr
    trace = Path(result.stderr.split("the trace is in ")[1].strip())
    assert len(analyze(trace)["findings"]) == 1


def test_a_named_trace_is_kept_and_gets_the_recorders_options(serve: Path, tmp_path: Path) -> None:
    assert run_in(tmp_path, "--trace", "t.snarl", "--", serve).returncode == 0
    assert os.listdir(tmp_path) == ["t.snarl"]
    assert "requests++" in run_in(tmp_path, "--", serve, "race").stderr
    assert "requests++" not in run_in(tmp_path, "--no-source", "--", serve, "race").stderr


def test_the_program_keeps_its_input_and_its_options(tmp_path: Path) -> None:
    assert run_in(tmp_path, "cat", "-n", stdin="line\n").stdout.split() == ["1", "line"]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("exit 3", "status 3"),
        ("exit 124", "exited with status 124"),
        ("exit 127", "status 127"),
        ("kill -SEGV $$", "SIGSEGV"),
    ],
)
def test_a_failing_program_is_an_error(tmp_path: Path, script: str, message: str) -> None:
    result = run_in(tmp_path, "sh", "-c", f"ulimit -c 0; {script}")
    assert result.returncode == 2 and message in result.stderr
    assert os.listdir(tmp_path) == []


def test_findings_outrank_a_failing_program(serve: Path, tmp_path: Path) -> None:
    assert run_in(tmp_path, "sh", "-c", f"{serve} race; exit 3").returncode == 1


def test_a_missing_program_does_not_report_an_old_trace(serve: Path, tmp_path: Path) -> None:
    assert run_in(tmp_path, "--trace", "t.snarl", serve, "race").returncode == 1
    result = run_in(tmp_path, "--trace", "t.snarl", "./missing")
    assert result.returncode == 2 and "missing" in result.stderr
    assert "finding" not in result.stderr and "race" not in result.stderr


def test_an_unwritable_report_fails_before_the_program_runs(serve: Path, tmp_path: Path) -> None:
    result = run_in(tmp_path, "-o", "no/report", serve)
    assert (result.returncode, result.stdout, os.listdir(tmp_path)) == (2, "", [])


@pytest.mark.parametrize(
    ("options", "trace"), [([], "sh-2.snarl"), (["--trace", "t.snarl"], "t.snarl")]
)
def test_repeats_merge_and_keep_one_trace(
    serve: Path, tmp_path: Path, options: list[str], trace: str
) -> None:
    script = f"test -e ran && exec {serve} race; touch ran"
    result = run_in(tmp_path, "--repeat", 3, "-o", "r.json", *options, "sh", "-c", script)
    assert result.returncode == 1
    report = json.loads((tmp_path / "r.json").read_text())
    assert [entry["kept"] for entry in report["traces"]] == [False, True, False]
    assert [len(finding["traces"]) for finding in report["findings"]] == [2]
    assert left_in(tmp_path) == ["r.json", "ran", trace]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_runs_with_a_whole_trace(
    serve: Path, tmp_path: Path, number: int
) -> None:
    command = [SNARL, "run", "--repeat", "5", "--format", "json", "-o", "-", serve, "race", "wait"]
    with subprocess.Popen(
        [str(word) for word in command],
        env={"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout is not None and process.stdout.readline() == b"served\n"
        process.send_signal(number)
        report = json.loads(process.stdout.read())
    assert process.returncode == 1
    assert report["incomplete"] == [
        f"`{serve}` was killed by {signal.Signals(number).name}.",
        "The work stopped after 1 of 5 runs.",
    ]
    assert [entry["ending"] for entry in report["traces"]] == [{"how": "killed", "signal": number}]


def test_control_c_at_a_terminal_gives_a_report(serve: Path, tmp_path: Path) -> None:
    child, terminal = pty.fork()
    if child == 0:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.execve(SNARL, ["snarl", "run", str(serve), "race", "wait"], {"TMPDIR": str(tmp_path)})
    shown = b""
    while b"served" not in shown:
        shown += os.read(terminal, 4096)
    os.write(terminal, b"\x03")
    while b"the trace is in" not in shown:
        shown += os.read(terminal, 4096)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 1
    os.close(terminal)
    assert b"1 data race" in shown and b"SIGINT" in shown


@pytest.fixture(name="workload", scope="module")
def workload_fixture(tmp_path_factory: pytest.TempPathFactory) -> Path:
    source = ROOT / "bench" / "workloads" / "hashmap.c"
    return build(source, tmp_path_factory.mktemp("hashmap"))


@pytest.mark.parametrize("jobs", [1, 3])
def test_the_report_is_that_of_the_trace(
    serve: Path, workload: Path, tmp_path: Path, jobs: int
) -> None:
    script = f"{workload} 20000; {serve} race; {workload} 10"
    options = ["--format", "json", "-j", jobs, "-o"]
    assert run_in(tmp_path, "--trace", "t", *options, "live", "sh", "-c", script).returncode == 1
    assert run(SNARL, "analyze", *options, "later", "t", cwd=tmp_path).returncode == 1
    live = json.loads((tmp_path / "live").read_text())
    assert live["traces"][0].pop("kept") and live["traces"][0]["events"] > 1 << 18
    assert live == json.loads((tmp_path / "later").read_text())


def test_a_stopped_analysis_does_not_hold_up_the_program(workload: Path, tmp_path: Path) -> None:
    script = f"echo; read go; {workload} 20000"
    with subprocess.Popen(
        [str(SNARL), "run", "sh", "-c", script],
        env={"TMPDIR": str(tmp_path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as process:
        assert process.stdin is not None and process.stdout is not None
        process.stdout.readline()
        process.send_signal(signal.SIGSTOP)
        process.stdin.close()
        last_line = process.stdout.readline()
        process.send_signal(signal.SIGCONT)
    assert last_line.startswith(b"hashmap:") and process.returncode == 0


def test_the_program_outlives_an_analysis_without_memory(workload: Path, tmp_path: Path) -> None:
    script = f"{workload} 20000 && touch finished"
    result = run_in(tmp_path, "--max-memory", "64K", "sh", "-c", script)
    assert result.returncode == 2 and result.stderr.count("--max-memory") == 1
    assert (tmp_path / "finished").exists()


def test_a_trace_that_the_program_spoils_is_not_clean(
    serve: Path, workload: Path, tmp_path: Path
) -> None:
    script = f"{workload} 20000; dd if=/dev/zero of=t seek=1 count=1 conv=notrunc; {serve} race"
    result = run_in(tmp_path, "--trace", "t", "sh", "-c", script)
    assert result.returncode == 2 and "damaged" in result.stderr


def test_a_trace_kept_for_its_findings_is_an_ordinary_one(
    serve: Path, workload: Path, tmp_path: Path
) -> None:
    result = run_in(tmp_path, "sh", "-c", f"{workload} 20000; {serve} race")
    trace, copy = Path(result.stderr.split("the trace is in ")[1].strip()), tmp_path / "copy.snarl"
    assert run(SNARL, "convert", trace, copy).returncode == 0
    ids = [[finding["id"] for finding in analyze(path)["findings"]] for path in (trace, copy)]
    assert ids[0] == ids[1] and len(ids[0]) == 1
    if shutil.disk_usage(tmp_path).free > 9 << 30:
        assert copy.stat().st_size < 0.8 * trace.stat().st_size

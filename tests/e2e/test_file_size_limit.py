"""Under `ulimit -f`, an output that does not fit is an error like any other."""

from pathlib import Path

import pytest
from harness import SNARL, Result, run

# Enough events for the spool to need its file, and enough findings for a long report.
TRACE = "".join(f"T{i % 2}|w(x{i // 2})|{i}\n" for i in range(40)) + "".join(
    f"T0|r(v{i * i % 49999})|{i % 997}\n" for i in range(150000)
)


def limited(command: str, folder: Path, blocks: int = 1) -> Result:
    return run("sh", "-c", f'ulimit -f {blocks}; exec "$0" {command}', SNARL, cwd=folder)


@pytest.fixture(name="inputs", scope="module")
def inputs_fixture(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "t.std").write_text(TRACE)
    assert run(SNARL, "convert", "t.std", "t.snarl", cwd=folder).returncode == 0
    assert run(SNARL, "analyze", "-o", "r.json", "t.snarl", cwd=folder).returncode == 1
    return folder


@pytest.mark.parametrize(
    "command",
    [
        *(f"analyze --format {to} -o out IN/t.snarl" for to in ("text", "json", "sarif", "html")),
        *(f"convert --to {to} IN/t.snarl out" for to in ("snarl", "yaml", "std")),
        "analyze --write-baseline out IN/t.snarl",
        "merge -o out IN/r.json",
        "compare -o out IN/t.snarl",
    ],
)
def test_a_good_file_is_kept(command: str, inputs: Path, tmp_path: Path) -> None:
    good = tmp_path / "out"
    good.write_text("kept")
    result = limited(command.replace("IN", str(inputs)), tmp_path)
    assert result.returncode == 2 and "out: cannot write: File too large" in result.stderr
    assert list(tmp_path.iterdir()) == [good] and good.read_text() == "kept"


@pytest.mark.parametrize(
    "command", ["dump", "info", "analyze", "compare", "convert --to yaml", "convert --to std"]
)
def test_standard_output_is_named(command: str, inputs: Path, tmp_path: Path) -> None:
    target = "-" if "convert" in command else ""
    result = limited(f"{command} {inputs}/t.snarl {target} > out", tmp_path, blocks=0)
    assert result.returncode == 2
    assert "standard output: cannot write: File too large" in result.stderr


@pytest.mark.parametrize("trace", ["t.std", "t.snarl"])
def test_the_copy_of_standard_input_is_named(trace: str, inputs: Path) -> None:
    result = run("sh", "-c", f'ulimit -f 1; cat {trace} | "$0" analyze -', SNARL, cwd=inputs)
    assert result.returncode == 2
    assert "standard input: cannot keep a temporary copy" in result.stderr
    assert "File too large" in result.stderr


def test_a_lost_report_on_standard_error_fails(tmp_path: Path) -> None:
    with (tmp_path / "log").open("w") as log:
        log.truncate(1 << 33)
    assert limited("run -- true 2>> log", tmp_path, blocks=1 << 23).returncode == 2


@pytest.mark.parametrize("command", ["run", "record"])
@pytest.mark.parametrize("trap", ["", "trap '' XFSZ;"])
def test_a_program_keeps_its_disposition(command: str, trap: str, tmp_path: Path) -> None:
    show = "grep SigIgn /proc/self/status"
    script = f'{trap} {show}; "$0" {command} -- {show}'
    alone, started = run("sh", "-c", script, SNARL, cwd=tmp_path).stdout.splitlines()
    assert started == alone

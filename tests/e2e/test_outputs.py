"""Where reports and copies go, and what they must leave alone."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
from ci_inputs import SHOP
from harness import SNARL, Result, run


def shell(script: str, folder: Path) -> Result:
    return run(
        "bash", "-c", script, cwd=folder, env={"PATH": f"{SNARL.parent}:{os.environ['PATH']}"}
    )


def contents(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(name="folder")
def folder_fixture(tmp_path: Path) -> Path:
    (tmp_path / "shop.yaml").write_bytes(SHOP.read_bytes())
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "snarl analyze shop.yaml -o known",
        "snarl analyze shop.yaml -o tsan.supp",
        "snarl analyze shop.yaml --write-baseline tsan.supp",
        "snarl analyze -o shop.yaml - <shop.yaml",
        "snarl convert shop.yaml ./shop.yaml",
        "snarl convert - shop.yaml <shop.yaml",
        "snarl run -o program -- ./program",
        "snarl run -o old.snarl -- ./program",
    ],
)
def test_no_input_is_replaced(command: str, folder: Path) -> None:
    (folder / ".snarl.yaml").write_text("baseline: known\nsuppression-files: tsan.supp\n")
    (folder / "known").write_text("snarl-baseline 1\n")
    (folder / "tsan.supp").write_text("race:nothing\n")
    (folder / "old.snarl").write_text("a trace")
    (folder / "program").write_text("#!/bin/sh\n")
    (folder / "program").chmod(0o755)
    before = contents(folder)
    result = shell(command, folder)
    assert result.returncode == 2
    assert "would replace" in result.stderr or "name of a trace" in result.stderr
    assert contents(folder) == before


def test_a_signal_in_mid_write_leaves_all_as_it_was(folder: Path) -> None:
    try:
        os.close(os.open(folder, os.O_TMPFILE | os.O_WRONLY))
    except OSError:
        pytest.skip("this file system has no unnamed files")
    (folder / "copy.snarl").write_text("old")
    before = contents(folder)
    with subprocess.Popen(
        [SNARL, "convert", "-", "copy.snarl"], cwd=folder, stdin=subprocess.PIPE
    ) as snarl:
        assert snarl.stdin is not None
        # More than the pipe and the first read can hold, so the copy has begun.
        snarl.stdin.write(b"T|r(x)|1\n" * 100000)
        snarl.stdin.flush()
        snarl.kill()
    assert snarl.returncode == -signal.SIGKILL
    assert contents(folder) == before


def test_a_closed_pipe_does_not_cost_the_files(folder: Path) -> None:
    reading, writing = os.pipe()
    os.close(reading)
    subprocess.run(
        [SNARL, "analyze", SHOP, "-o", "-", "-o", folder / "a.json"], stdout=writing, check=False
    )
    os.close(writing)
    assert (folder / "a.json").exists()


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"])
def test_a_descriptor_is_shared_with_the_shell(name: str, folder: Path) -> None:
    shell(f"(echo before; snarl analyze shop.yaml -o {name}; echo after) >log", folder)
    report = run(SNARL, "analyze", "shop.yaml", cwd=folder).stdout
    assert (folder / "log").read_text() == f"before\n{report}after\n"


def test_a_link_is_followed_to_a_file_yet_to_be_made(folder: Path) -> None:
    target = "n" * 255
    (folder / "link").symlink_to(target)
    assert "one place" in shell(f"snarl analyze shop.yaml -o link -o {target}", folder).stderr
    assert shell("snarl analyze shop.yaml -o link", folder).returncode == 1
    assert (folder / "link").is_symlink() and "data race" in (folder / target).read_text()

    (folder / "loop").symlink_to("loop")
    assert "loop: cannot write" in shell("snarl analyze shop.yaml -o loop", folder).stderr

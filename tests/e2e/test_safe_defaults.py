"""Reports hold no program's arguments, and no stranger's configuration decides a verdict."""

import json
import os
from pathlib import Path

import pytest
from ci_inputs import COUNTERS, SHOP
from harness import PROGRAMS, SNARL, Result, build, run

SECRET = "swordfish"
EXTENSIONS = ["txt", "json", "yaml", "xml", "html", "sarif", "csv", "dot"]
OUTPUTS = [f"--output=report.{extension}" for extension in EXTENSIONS]


def leaks(folder: Path, *arguments: object) -> set[str]:
    """The formats in which the command writes the secret."""
    result = run(SNARL, arguments[0], *OUTPUTS, *arguments[1:], cwd=folder)
    assert result.returncode == 1, result.stderr
    return {name for name in EXTENSIONS if SECRET in (folder / f"report.{name}").read_text()}


def test_arguments_are_shown_only_on_request(tmp_path: Path) -> None:
    program = build(COUNTERS, tmp_path)
    command = ("--trace", "t.snarl", "--", "sh", "-c", f"{program} --password={SECRET}; exit 3")
    assert leaks(tmp_path, "run", *command) == set()
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["traces"][0]["command"] == "sh" and "`sh`" in report["incomplete"][0]
    assert report["findings"][0]["sides"][0]["thread"]["process"]["command"] == str(program)

    assert leaks(tmp_path, "analyze", "--show-arguments", "t.snarl") >= {"txt", "json", "html"}
    stored = (tmp_path / "report.json").rename(tmp_path / "stored.json")
    assert leaks(tmp_path, "merge", stored) == set()
    for value, is_shown in [("True", True), ("false", False), ("null", False)]:
        (tmp_path / ".snarl.yaml").write_text(f"show-arguments: {value}")
        assert bool(leaks(tmp_path, "merge", stored)) == is_shown


def test_a_steered_run_shows_no_arguments(tmp_path: Path) -> None:
    source = PROGRAMS / "ci" / "both_orders.c"
    script = f"LOOSE_ORDER=1 {build(source, tmp_path)} {SECRET}; true"
    assert leaks(tmp_path, "run", "--confirm", "--trace", "t", "--", "sh", "-c", script) == set()
    (finding,) = json.loads((tmp_path / "report.json").read_text())["findings"]
    assert finding["kind"] == "deadlock" and "process" in finding["sides"][0]["thread"]


def analyze_in(folder: Path, *options: object) -> Result:
    folder.mkdir(parents=True, exist_ok=True)
    return run(SNARL, "analyze", SHOP, *options, cwd=folder)


def let_all_pass(folder: Path) -> Path:
    (folder / ".snarl.yaml").write_text("fail-on: none")
    return folder / ".snarl.yaml"


@pytest.mark.parametrize("is_submodule", [False, True])
def test_the_search_ends_at_the_root_of_the_repository(is_submodule: bool, tmp_path: Path) -> None:
    root = tmp_path / "project"
    options = ["--separate-git-dir", tmp_path / ".git"] if is_submodule else []
    assert run("git", "init", *options, root).returncode == 0
    let_all_pass(tmp_path)
    assert [analyze_in(folder).returncode for folder in (root, root / "a" / "b")] == [1, 1]
    own = let_all_pass(root)
    result = analyze_in(root / "a" / "b")
    assert result.returncode == 0 and f"configuration {own}" in result.stdout


def test_the_search_ends_below_a_shared_directory(tmp_path: Path) -> None:
    let_all_pass(tmp_path)
    assert analyze_in(tmp_path / "unpacked").returncode == 0
    tmp_path.chmod(0o1777)
    assert analyze_in(tmp_path / "unpacked").returncode == 1


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
@pytest.mark.parametrize("given_away", ["file", "link", "target"])
def test_another_users_configuration_is_refused(given_away: str, tmp_path: Path) -> None:
    path = let_all_pass(tmp_path)
    if given_away != "file":
        path.symlink_to(path.rename(tmp_path / "target"))
    os.chown(path, 12345, -1, follow_symlinks=given_away == "target")
    result = analyze_in(tmp_path)
    assert result.returncode == 2 and "another user" in result.stderr
    assert analyze_in(tmp_path, "--no-config").returncode == 1
    assert analyze_in(tmp_path, "--config", path).returncode == 0

"""Installing, the Debian package, and what comes with them."""

import re
import shlex
import shutil
import tarfile
from pathlib import Path

import pytest
from harness import BUILD, ROOT, SNARL, run


def make(*words: object) -> None:
    result = run("make", f"BUILD={BUILD}", *words, cwd=ROOT, env={"MAKEFLAGS": ""}, timeout=600)
    assert result.returncode == 0, result.stderr


def files(folder: Path) -> set[str]:
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def check_finds_a_bug_on_its_own(prefix: Path, folder: Path) -> None:
    source, program = shutil.copy(ROOT / "samples" / "primes.c", folder), folder / "primes"
    assert run(prefix / "bin" / "snarl-cc", "-pthread", source, "-o", program).returncode == 0
    result = run(prefix / "bin" / "snarl", "run", "--", program, cwd=folder)
    assert result.returncode == 1 and "data race" in result.stderr
    maps = run(prefix / "bin" / "snarl", "run", "--", "cat", "/proc/self/maps", cwd=folder).stdout
    for libraries in (run("ldd", program).stdout, maps):
        assert f"{prefix}/lib/libsnarl.so" in libraries and str(BUILD) not in libraries


def test_install_and_uninstall(tmp_path: Path) -> None:
    stage = tmp_path / "a stage"
    make("install", f"DESTDIR={stage}", "PREFIX=/opt/snarl")
    installed = files(stage / "opt" / "snarl")
    for part in ("bin", "lib", "libexec", "include"):
        assert {f"{part}/{file}" for file in files(BUILD / part)} <= installed
    assert {"share/man/man1/snarl.1", "share/man/man5/snarl.yaml.5"} <= installed

    prefix = Path(shutil.copytree(stage / "opt" / "snarl", tmp_path / "moved"))
    check_finds_a_bug_on_its_own(prefix, tmp_path)
    search = {"PKG_CONFIG_PATH": str(prefix / "lib" / "pkgconfig")}
    flags = run("pkg-config", "--cflags", "snarl", env=search).stdout.split()
    assert run("cc", *flags, "-E", "-", stdin="#include <snarl.h>").returncode == 0

    (stage / "opt" / "snarl" / "bin" / "neighbour").touch()
    make("uninstall", f"DESTDIR={stage}", "PREFIX=/opt/snarl")
    assert files(stage) == {"opt/snarl/bin/neighbour"}


def test_a_prefix_with_a_space_leaves_no_mark_on_reports(tmp_path: Path) -> None:
    tools, program = tmp_path / "my tools", tmp_path / "primes"
    make("install", f"PREFIX={tools}")
    source = ROOT / "samples" / "primes.c"
    assert run(tools / "bin" / "snarl-cc", "-pthread", source, "-o", program).returncode == 0
    result = run(tools / "bin" / "snarl", "run", "--trace", tmp_path / "t.snarl", "--", program)
    assert result.returncode == 1 and "not checked" not in result.stderr
    assert f"{tools}/lib/libsnarl.so" in run(SNARL, "info", tmp_path / "t.snarl").stdout


def test_the_debian_package(tmp_path: Path) -> None:
    make("deb", f"PACKAGES_TO={tmp_path}")
    (package,) = tmp_path.glob("snarl_*.deb")
    assert "libjansson4" in run("dpkg-deb", "--field", package, "Depends").stdout
    assert run("dpkg-deb", "--extract", package, tmp_path / "root").returncode == 0
    check_finds_a_bug_on_its_own(tmp_path / "root" / "usr", tmp_path)


def test_the_source_archive(tmp_path: Path) -> None:
    make("dist", f"PACKAGES_TO={tmp_path}")
    (archive,) = tmp_path.glob("snarl-*.tar.gz")
    with tarfile.open(archive) as members:
        names = {name.partition("/")[2] for name in members.getnames()}
    assert {"Makefile", "analyzer/report/formats/html/main.js", ".ci/run", ".clang-tidy"} <= names
    assert not any(re.search(r"^build/|^\.git/|__pycache__|\.o$", name) for name in names)


def completions(*words: str) -> list[str]:
    script = (
        f"source packaging/completion.bash; COMP_WORDS=(snarl {shlex.join(words)}); "
        f'COMP_CWORD={len(words)}; _snarl "$0"; printf "%s\\n" "${{COMPREPLY[@]}}"'
    )
    return run("bash", "-c", script, SNARL, cwd=ROOT).stdout.split()


@pytest.mark.parametrize(
    "words, offered",
    [
        (["co"], ["compare", "convert"]),
        (["explore", "--kee"], ["--keep-going"]),
        (["explore", "--strategy", "p"], ["pos", "pct"]),
        (["help", "me"], ["merge"]),
        (["merge", "--write"], ["--write-baseline"]),
        (["record", "--no-s"], ["--no-source"]),
        (["run", "--format", "j"], ["json", "junit"]),
        (["analyze", "--format", "=", "sa"], ["sarif"]),
        (["analyze", "-a", "spd,lock"], ["spd,lockgraph", "spd,locktree"]),
        (["run", "--", "program", "--f"], []),
    ],
)
def test_completion(words: list[str], offered: list[str]) -> None:
    assert [word for word in completions(*words) if word != "confirm"] == offered


def test_completion_knows_every_command_and_option() -> None:
    commands = re.findall(
        r"^COMMAND\((\w+)\)", (ROOT / "analyzer/cli/commands.def").read_text(), re.M
    )
    assert commands and set(commands) <= set(completions(""))
    for command in commands:
        listed = re.findall(
            r"^ {2,6}(?:-\w, )?(--[\w-]+)", run(SNARL, "help", command).stdout, re.M
        )
        assert "--help" in listed and completions(command, "--") == listed

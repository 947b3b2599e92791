"""snarl, installed in the two ways that the docs give, works without its sources. This builds the
last commit afresh, so it is left to `make test-install`."""

import os
import shutil
from pathlib import Path

import pytest
from harness import PROGRAMS, ROOT, run


def must(*command: object, cwd: Path | None = None) -> None:
    result = run(*command, cwd=cwd, env={"MAKEFLAGS": f"-j{os.cpu_count()}"}, timeout=1800)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.fixture(scope="module")
def prefixes(tmp_path_factory: pytest.TempPathFactory) -> dict[str, Path]:
    folder = tmp_path_factory.mktemp("installed")
    clone, system = folder / "clone", folder / "system"
    must("git", "clone", "--quiet", ROOT.as_uri(), clone)
    must("make", "install", f"PREFIX={folder / 'local'}", cwd=clone)
    must("make", "deb", cwd=clone)
    # dpkg checks the package's dependencies against a copy of this system's list.
    database = system / "var" / "lib" / "dpkg"
    (database / "updates").mkdir(parents=True)
    shutil.copy("/var/lib/dpkg/status", database)
    (database / "info").mkdir()
    shutil.copy("/var/lib/dpkg/info/format", database / "info")
    (package,) = (clone / "build").glob("snarl_*.deb")
    private = (f"--root={system}", f"--log={folder / 'dpkg.log'}", "--no-triggers")
    must("dpkg", *private, "--force-not-root,bad-path", "--install", package)
    shutil.rmtree(clone)
    return {"clone": folder / "local", "package": system / "usr"}


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("way", ["clone", "package"])
def test_commands(prefixes: dict[str, Path], way: str, compiler: str, tmp_path: Path) -> None:
    env = {"PATH": f"{prefixes[way] / 'bin'}:/usr/bin:/bin", "SNARL_CC": compiler}

    def says(script: str, words: str) -> None:
        result = run("sh", "-c", script, cwd=tmp_path, env=env)
        output = result.stdout + result.stderr
        assert result.returncode == 1 and words in output, output

    for source in (ROOT / "samples" / "bank.c", PROGRAMS / "explore" / "disks.c"):
        shutil.copy(source, tmp_path)
    says("snarl-cc -O1 bank.c -o bank && snarl run -- ./bank", "bank.c:26:5: potential deadlock")
    says("snarl-cc -O1 disks.c -o disks && snarl explore --runs 300 -- ./disks", "SIGSEGV")
    says("snarl reproduce *.schedule", "disks.c")

"""What the end-to-end tests share: the built tools, and ways to build and run programs."""

import json
import os
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SNARL_BUILD", ROOT / "build"))
SNARL = BUILD / "bin" / "snarl"
PROGRAMS = ROOT / "tests" / "programs"

Result = subprocess.CompletedProcess[str]
Json = dict[str, Any]


def run(
    *command: object,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    stdin: str = "",
    timeout: float = 120,
) -> Result:
    """Run a command to its end, with `env` added to the environment."""
    return subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env={**os.environ, **(env or {})},
        input=stdin,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=timeout,
        check=False,
    )


def targets_x86() -> bool:
    """Otherwise the compilers make programs for aarch64, if only for an emulated one."""
    return run("gcc", "-dumpmachine").stdout.startswith("x86_64")


def build(
    source: Path, folder: Path, *flags: object, compiler: str = "gcc", instrument: bool = True
) -> Path:
    """Compile one C or C++ file into `folder`, with or without snarl's wrapper."""
    c_compiler, cxx_compiler = {"gcc": ("gcc", "g++"), "clang": ("clang", "clang++")}[compiler]
    is_c = source.suffix == ".c"
    wrapper = BUILD / "bin" / ("snarl-cc" if is_c else "snarl-c++")
    plain = c_compiler if is_c else cxx_compiler
    program = folder / source.stem
    result = run(
        wrapper if instrument else plain,
        *("-g", "-O1", "-pthread", source, "-o", program, *flags),
        env={"SNARL_CC": c_compiler, "SNARL_CXX": cxx_compiler},
    )
    assert result.returncode == 0, result.stderr
    return program


def record(program: Path, *arguments: object, status: int = 0) -> Path:
    """Record a program that ends with `status`, and return its trace."""
    trace = program.with_suffix(".snarl")
    result = run(SNARL, "record", "-o", trace, "--", program, *arguments, cwd=program.parent)
    assert result.returncode == status, result.stderr
    return trace


def analyze(*arguments: object) -> Json:
    """The JSON report of an analysis that ends without an error."""
    result = run(SNARL, "analyze", "--format", "json", *arguments)
    assert result.returncode in (0, 1), result.stderr
    report: Json = json.loads(result.stdout)
    return report


def proven(report: Json) -> list[Json]:
    """The observed and predicted findings."""
    return [finding for finding in report["findings"] if finding["confidence"] != "suspected"]

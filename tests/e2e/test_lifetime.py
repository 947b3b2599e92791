"""What a report says of a use after free. tests/cases/lifetime has the programs that show one."""

from pathlib import Path

import pytest
from harness import ROOT, SNARL, analyze, build, record, run

CASE = ROOT / "tests" / "cases" / "lifetime" / "freed-under-same-mutex.c"


@pytest.fixture(scope="module")
def trace(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return record(build(CASE, tmp_path_factory.mktemp("freed")))


def test_it_has_three_stacks_and_a_checked_schedule(trace: Path) -> None:
    (finding,) = analyze(trace)["findings"]
    sides = [(side["role"], side["site"]["function"]) for side in finding["sides"]]
    assert sides == [("free", "main"), ("access", "sampler")]
    assert finding["memory"]["allocated"]["site"]["function"] == "main"
    assert finding["witness"]["checked"]
    actions = [step["action"] for step in finding["witness"]["steps"]]
    assert actions == ["takes `m`", "frees the block", "releases `m`", "takes `m`", "reads 8 bytes"]


@pytest.mark.parametrize("form", ["text", "sarif", "junit", "html", "yaml"])
def test_the_schedule_is_in_every_long_format(trace: Path, form: str) -> None:
    result = run(SNARL, "analyze", "--format", form, trace)
    assert result.returncode == 1 and "releases `m`" in result.stdout


@pytest.mark.parametrize(
    "rule, hides", [("race:sampler", True), ("race:^main$", True), ("mutex:sampler", False)]
)
def test_threadsanitizers_race_rules_cover_it(
    trace: Path, rule: str, hides: bool, tmp_path: Path
) -> None:
    rules = tmp_path / "rules"
    rules.write_text(f"{rule}\n")
    assert bool(analyze("--suppressions", rules, trace)["findings"]) != hides

"""YAML's null is no text, in a configuration or a scenario, while a quoted one is."""

from pathlib import Path

import pytest
from harness import SNARL, Result, run

NULLS = ["", "~", "null", "Null", "NULL", "!!null x"]
TEXTS = {"'null'": "null", '"~"': "~", "!!str NULL": "NULL"}


def analyze_with(config: str, folder: Path) -> Result:
    (folder / "config").write_text(config)
    race = "- A: write null\n- B: write null\n"
    return run(SNARL, "analyze", "--config", "config", "-", cwd=folder, stdin=race)


@pytest.mark.parametrize("null", NULLS)
def test_null_in_a_configuration(null: str, tmp_path: Path) -> None:
    for start in ("suppression-files:\n-", "suppressions:\n- variable:"):
        result = analyze_with(f"{start} {null}", tmp_path)
        assert result.returncode == 2 and "is empty" in result.stderr
    for key in ("baseline", "fail-on", "stall", "suppression-files", "suppressions", "source-map"):
        assert analyze_with(f"{key}: {null}", tmp_path).returncode == 1


@pytest.mark.parametrize("text", TEXTS)
def test_a_quoted_null_in_a_configuration(text: str, tmp_path: Path) -> None:
    assert f"{TEXTS[text]}: cannot read" in analyze_with(f"baseline: {text}", tmp_path).stderr


@pytest.mark.parametrize("null", NULLS)
def test_null_in_a_scenario(null: str) -> None:
    tables = f"frames:\n- line: 3\n  file: a.c\n  function: {null}\nsites: [frame: 1]\n"
    dump = run(SNARL, "dump", "-", stdin=tables + "events: [A: read x site 1]")
    assert dump.stdout.endswith(" a.c:3\n")
    for text, message in [(f"- A: {null}", "A does nothing"), (f"- ? {null}\n  : read x", "quote")]:
        result = run(SNARL, "dump", "-", stdin=text)
        assert result.returncode == 2 and message in result.stderr


@pytest.mark.parametrize("text", TEXTS)
def test_a_quoted_null_in_a_scenario_and_its_copy(text: str) -> None:
    scenario = f"frames: [function: {text}]\nsites: [frame: 1]\nevents:\n- {text}: read x site 1"
    copy = run(SNARL, "convert", "--to", "yaml", "-", "-", stdin=scenario).stdout
    dump = run(SNARL, "dump", "-", stdin=copy).stdout
    assert dump.split() == ["1", TEXTS[text], "read", "x", TEXTS[text]]

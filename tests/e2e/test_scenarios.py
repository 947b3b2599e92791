"""The sample scenarios separate the algorithms as each of them says."""

import json

import pytest
from harness import ROOT, SNARL, run

SCENARIOS = ROOT / "samples" / "scenarios"

# For each finding, its confidence and kind, and who finds it.
EXPECTED = {
    "blind-writes": ["predicted data-race: eraser hybrid syncp reorder"],
    "cycle-after-swap": ["predicted potential-deadlock: lockgraph locktree reorder"],
    "cycle-behind-counter": ["predicted potential-deadlock: lockgraph locktree inversion"],
    "cycle-behind-flag": ["suspected potential-deadlock: lockgraph locktree"],
    "flag-outside-mutex": ["predicted lost-wakeup: wakeup"],
    "forgotten-write": [
        "observed data-race: eraser vclock fasttrack hybrid shb wcp syncp reorder",
        "observed data-race: vclock hybrid shb wcp syncp reorder",
    ],
    "freed-under-lock": ["predicted use-after-free: lifetime"],
    "gate-lock": ["suspected potential-deadlock: lockgraph"],
    "handed-over-by-join": ["suspected data-race: eraser"],
    "handed-over-by-semaphore": ["suspected data-race: eraser", "suspected data-race: racetrack"],
    "held-at-fork": ["predicted potential-deadlock: forklock"],
    "held-in-handler": ["predicted potential-deadlock: handler"],
    "hidden-by-lock": ["predicted data-race: eraser hybrid wcp syncp reorder"],
    "join-under-lock": ["predicted potential-deadlock: locktree spd reorder"],
    "lock-inversion": ["predicted potential-deadlock: lockgraph locktree spd reorder"],
    "owner-gone": ["observed deadlock: waitfor", "observed lock-leak: misuse"],
    "published-under-lock": ["suspected data-race: eraser hybrid"],
    "race-after-race": [
        "observed data-race: vclock fasttrack hybrid shb wcp syncp reorder",
        "observed data-race: vclock fasttrack hybrid wcp",
    ],
    "race-behind-counter": ["predicted data-race: eraser hybrid syncp reorder"],
    "race-or-deadlock": [
        "predicted potential-deadlock: lockgraph locktree spd reorder",
        "suspected data-race: hybrid wcp",
    ],
    "swapped-sections": ["predicted data-race: eraser hybrid wcp reorder"],
    "used-after-free": ["observed use-after-free: dangling"],
    "wait-under-lock": ["predicted potential-deadlock: waitcycle"],
    "writer-in-between": ["predicted potential-deadlock: locktree spd reorder"],
}


@pytest.mark.parametrize("name", sorted(path.stem for path in SCENARIOS.glob("*.yaml")))
def test_who_finds_what(name: str) -> None:
    result = run(SNARL, "compare", "--format", "json", SCENARIOS / f"{name}.yaml")
    found = [
        f"{finding['confidence']} {finding['kind']}: {' '.join(finding['algorithms'])}"
        for finding in json.loads(result.stdout)["findings"]
    ]
    assert sorted(found) == EXPECTED[name]


def test_the_manual_has_every_scenario() -> None:
    manual = (ROOT / "docs" / "algorithms.md").read_text()
    assert [name for name in EXPECTED if f"../samples/scenarios/{name}.yaml" not in manual] == []

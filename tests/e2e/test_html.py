"""The HTML report, in headless Chromium."""

import json
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from ci_inputs import (
    COUNTERS,
    GOLDEN,
    HOSTILE_LOCKS,
    HOSTILE_THREAD,
    SHOP,
    record_hostile_names,
    write_instances,
    write_many_races,
)
from harness import PROGRAMS, ROOT, SNARL, Json, analyze, build, record, run
from selenium.webdriver import ActionChains, Chrome, ChromeOptions, Keys
from selenium.webdriver.chrome.service import Service

VIEW_KEYS = "1234567"


def element(selector: str) -> str:
    return f"document.querySelector({json.dumps(selector)})"


class Page:
    def __init__(self, browser: Any, folder: Path) -> None:
        self.browser, self.path = browser, folder / "report.html"

    def open(self, *arguments: object, address: str = "") -> None:
        run(SNARL, *arguments, "-o", self.path)
        self.visit(self.path.as_uri() + address)

    def visit(self, address: str) -> None:
        """Loads it afresh, as a new tab would."""
        self.browser.get("about:blank")
        self.browser.get(address)

    def click(self, selector: str) -> None:
        self.browser.find_element("css selector", selector).click()

    def resize(self, width: int, height: int) -> None:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def travel(self, steps: int) -> None:
        """Back or Forward, within the page."""
        self.browser.execute_async_script(
            "addEventListener('popstate', () => setTimeout(arguments[0]), {once: true});"
            f"history.go({steps})"
        )

    def box(self, selector: str) -> Json:
        return dict(self.evaluate(f"{element(selector)}.getBoundingClientRect().toJSON()"))

    def is_in_view(self, selector: str) -> bool:
        box, (width, height) = self.box(selector), self.evaluate("[innerWidth, innerHeight]")
        is_across = 0 <= box["left"] < box["right"] <= width
        return bool(is_across and 0 <= box["top"] < box["bottom"] <= height + 1)

    def view(self) -> list[Any]:
        """What the controls say, and what is shown."""
        values = "[...document.querySelectorAll('input, select')].map(control => control.value)"
        parts = ("[aria-current=page]", "[aria-selected] .title", "article .tags", ".node text")
        theme = "getComputedStyle(document.body).backgroundColor"
        return [self.evaluate(values), self.evaluate(theme), self.rows(), *map(self.texts, parts)]

    def press(self, keys: str) -> None:
        actions: Any = ActionChains
        actions(self.browser, duration=0).send_keys(keys).perform()

    def evaluate(self, expression: str) -> Any:
        return self.browser.execute_script(f"return {expression}")

    def texts(self, selector: str) -> list[str]:
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return list(self.evaluate(f"{found}.map(element => element.textContent)"))

    def rows(self) -> list[str]:
        return self.texts("[role=option]:not([hidden]) .title")


@pytest.fixture(scope="module")
def browser() -> Iterator[Any]:
    options: Any = ChromeOptions
    options = options()
    options.binary_location = shutil.which("chromium")
    flags = (
        "headless disable-gpu disable-quic no-first-run disable-background-networking "
        "disable-component-update disable-sync disable-dev-shm-usage window-size=1400,900"
    )
    for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    driver = shutil.which("chromedriver")
    assert driver, "chromedriver is missing: run scripts/install-packages --tests"
    with Chrome(service=Service(driver), options=options) as chrome:
        yield chrome


@pytest.fixture
def page(browser: Any, tmp_path: Path) -> Iterator[Page]:
    """Whatever a test does, the page must log no error and load nothing."""
    opened = Page(browser, tmp_path)
    yield opened
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert browser.get_log("browser") == []
    assert opened.evaluate("performance.getEntriesByType('resource')") == []


def test_the_list_works_by_keyboard(page: Page) -> None:
    page.open("analyze", SHOP)
    assert len(page.rows()) == 4 and page.texts("article h2") == ["Data race on visits"]
    page.press("jj")
    assert page.texts("article h2") == ["Data race on price"]
    assert page.browser.current_url.endswith("#findings/75597647")
    page.press(Keys.ARROW_UP)
    assert page.texts("article h2") == ["Lock leak of door"]
    page.press("/TILL.c restock")
    assert page.rows() == page.texts("article h2") == ["Potential deadlock on stock and orders"]
    page.press("x")
    assert page.rows() == page.texts("article h2") == []
    page.press(Keys.ESCAPE)
    assert len(page.rows()) == 4
    page.press("?")
    assert page.texts("dialog[open] h2") == ["Keys"]


def test_both_sources_stand_side_by_side(page: Page, tmp_path: Path) -> None:
    page.open("analyze", record(build(COUNTERS, tmp_path)))
    assert [line.strip() for line in page.texts(".line.here code")] == ["hits++;"] * 2
    assert page.texts(".side > .stack code") == ["count_hit", "work"] * 2
    left, right = page.evaluate(
        "[...document.querySelectorAll('.side')].map(side => side.getBoundingClientRect())"
    )
    assert left["top"] == right["top"] and left["right"] < right["left"]
    page.press("2")
    assert page.texts("summary code") == ["count_hit"] and page.texts(".tree code") == ["work"]


def test_the_recorded_order_stands_beside_the_witness(page: Page) -> None:
    page.open("analyze", SHOP, address="#findings/2e5ede21")
    recorded, witness = (page.texts(f".timeline:nth-child({n}) .step .place") for n in (1, 2))
    assert recorded.index("till.c:21") < recorded.index("store.c:30")
    assert witness.index("store.c:30") < witness.index("till.c:21")
    assert {"thread cashier", "thread keeper"} <= set(page.texts(".lane"))


def test_the_views_of_locks_and_algorithms(page: Page) -> None:
    page.open("compare", SHOP, "-a", "vclock,syncp,spd")
    page.press("3")
    assert sorted(page.texts(".node.cycle text")) == ["orders", "stock"]
    assert len(page.texts(".edge.cycle")) == 2
    page.press("4")
    assert sorted(page.texts(".tree .tree .lock.on-cycle")) == ["orders", "stock"]
    page.press("5")
    assert sorted(page.texts("td:nth-child(2)")) == ["1", "2", "2"]
    page.press("6")
    assert page.texts("th.mark") == ["spd (1)", "vclock (1)", "syncp (2)"]
    assert "Racy events" in page.texts("th")


def test_light_and_dark(page: Page) -> None:
    def is_dark() -> bool:
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return int(colour[len("rgb(") :].split(",")[0]) < 128

    for scheme in ("dark", "light"):
        feature = {"name": "prefers-color-scheme", "value": scheme}
        page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [feature]})
        page.open("analyze", SHOP)
        assert is_dark() == (scheme == "dark")
        page.press("t")
        assert is_dark() != (scheme == "dark")


def test_the_verdict(page: Page, tmp_path: Path) -> None:
    page.open("analyze", SHOP, "--baseline", GOLDEN / "baseline-1.txt")
    assert page.texts(".verdict") == ["No new findings"] and page.rows() == []
    page.click("option[value=known]")
    assert len(page.rows()) == 4

    (tmp_path / "lossy.yaml").write_text('- T1: write x, lost 5 "no room"\n')
    page.open("analyze", tmp_path / "lossy.yaml")
    assert page.texts(".verdict") == ["Incomplete analysis"]
    assert "no room" in page.texts(".banner")[0]


def test_a_crash_shows_in_every_view(page: Page, tmp_path: Path) -> None:
    (tmp_path / "crash.yaml").write_text("- A: process 7 server, process-end 6\n")
    page.open("analyze", tmp_path / "crash.yaml")
    for key in VIEW_KEYS:
        page.press(key)
        assert page.texts(".verdict") == ["Incomplete analysis"]
        assert "SIGABRT" in page.texts(".banner.severe")[0]


def test_each_instance_opens_in_full(page: Page, tmp_path: Path) -> None:
    page.open("analyze", *write_instances(tmp_path, 17))
    summaries = page.texts(".instances > details > summary")
    assert summaries == [
        f"predicted Data race on v{n} from caller.c:{100 + n}" for n in range(1, 16)
    ]
    assert "more variables or locks" in page.texts("article")[0]
    assert page.texts(".instances .side") == []
    page.click(".instances summary")
    page.browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
    assert page.texts(".instances .side > .stack code") == ["add", "use1"] * 2
    assert page.texts(".instances .outcome") == ["Nothing orders the two accesses."]
    page.press("/use15")
    assert page.rows() == ["Data race on v0"]


def test_a_report_with_only_the_required_fields(page: Page, tmp_path: Path) -> None:
    finding = {"id": "0123abcd", "kind": "deadlock", "confidence": "observed", "sites": []}
    bare = tmp_path / "bare.json"
    bare.write_text(json.dumps({"schema": 1, "complete": True, "findings": [finding]}))
    page.open("merge", bare)
    page.press(VIEW_KEYS + "1")
    assert page.rows() == ["Deadlock"]


def test_a_report_whose_ids_and_indices_stand_for_nothing(page: Page, tmp_path: Path) -> None:
    report = analyze(SHOP, "--locks")
    report["traces"][0]["lock_usage"]["locks"] = []
    cycle = report["findings"][-1]
    cycle["witness"]["steps"][0].update(side=99, thread=99, label="nobody")
    cycle.update(sides=[], other_instances=[{**cycle, "sites": [], "witness": {}}])
    (tmp_path / "edited.json").write_text(json.dumps(report))
    others = [f"--output={tmp_path}/edited.{end}" for end in ("txt", "sarif", "xml", "dot", "csv")]
    page.open("merge", tmp_path / "edited.json", *others, address=f"#findings/{cycle['id']}")
    assert "nobody" in page.texts(".lane")
    page.press(VIEW_KEYS + "3")
    assert len(page.texts(".node.cycle")) == 2


def test_hostile_names_stay_text(page: Page, tmp_path: Path) -> None:
    page.open("analyze", record_hostile_names(tmp_path))
    assert HOSTILE_THREAD in page.texts(".side .thread code")
    assert "</script><!-- ]]>" in "".join(page.texts(".line.here"))
    for key in "j" + VIEW_KEYS:
        page.press(key)
        assert page.texts("img, b, i") == []
    page.press("3")
    assert sorted(page.texts(".node title")) == HOSTILE_LOCKS


def test_two_thousand_findings_build_only_what_is_shown(page: Page, tmp_path: Path) -> None:
    page.open("analyze", write_many_races(tmp_path / "many.yaml", 2000))
    assert len(page.rows()) == 2001 and len(page.texts("article")) == 1
    assert page.evaluate("document.querySelectorAll('*').length") < 9 * 2000
    page.press(Keys.END)
    assert page.texts("article h2")[0].startswith("Potential deadlock")
    page.browser.refresh()
    assert page.is_in_view("[aria-selected] .title")
    page.press("/v1999")
    assert page.rows() == ["Data race on v1999"]
    page.press(Keys.ESCAPE + "6")
    assert len(page.texts("tbody tr")) == 100
    page.click(".more")
    assert len(page.texts("tbody tr")) == 200
    page.browser.find_element("xpath", "//button[text()='spd (1)']").click()
    assert page.texts("tbody a")[0].startswith("Potential deadlock")


def test_a_narrow_page_shows_every_tab_and_breaks_no_name(page: Page) -> None:
    page.resize(390, 800)
    page.open("compare", SHOP, address="#algorithms")
    assert page.evaluate("document.querySelector('nav').scrollWidth") <= 390
    names = "[...document.querySelectorAll('tbody code')]"
    assert set(page.evaluate(f"{names}.map(name => name.getClientRects().length)")) == {1}


def write_scenario(folder: Path, name: str, *lines: str) -> Path:
    path = folder / f"{name}.yaml"
    path.write_text("".join(f"- {line}\n" for line in lines))
    return path


def write_cycles(folder: Path, name: str, count: int) -> Path:
    """The same two locks, taken in both orders at `count` pairs of places."""
    nest = "{0}: lock {1}, lock {2}, unlock, unlock at {3}.c:{4} in f{4}"
    a, b = f"{name}_a", f"{name}_b"
    lines = [nest.format("A", a, b, name, line) for line in range(1, count + 1)]
    return write_scenario(folder, name, *lines, nest.format("B", b, a, name, 100))


@pytest.fixture
def suite(page: Page, tmp_path: Path) -> Page:
    traces = SHOP, write_cycles(tmp_path, "cycles", 23), write_many_races(tmp_path / "r.yaml", 30)
    page.open("analyze", *traces, "--fail-on", "observed")
    return page


@pytest.fixture(scope="module")
def philosophers(tmp_path_factory: pytest.TempPathFactory) -> Path:
    source = PROGRAMS / "report" / "table.c"
    return record(build(source, tmp_path_factory.mktemp("table")))


def take_steps(page: Page) -> Iterator[None]:
    """Changes the view in every way, one at a time."""
    for act, argument in (
        (page.click, "[role=option]:nth-child(3)"),
        (page.press, "j"),
        (page.click, "option[value=potential-deadlock]"),
        (page.press, Keys.ESCAPE + "/cycles.c:7" + Keys.ENTER),
        (page.click, "nav a:nth-child(3)"),
        (page.click, "option[value$='cycles.yaml']"),
        (page.click, ".links li:last-child a"),
        (page.click, "option[value=failing]"),
        (page.press, Keys.ESCAPE + "t"),
        (page.press, "4"),
        (page.press, "1"),
    ):
        act(argument)
        yield


def test_the_address_holds_the_whole_view(suite: Page) -> None:
    seen = [(suite.browser.current_url, suite.view()) for _ in take_steps(suite)]
    assert len({json.dumps(view) for _, view in seen[:-1]}) == len(seen) - 1
    suite.browser.refresh()
    assert suite.view() == seen[-1][1]
    for address, view in seen:
        suite.visit(address)
        assert suite.view() == view, address


def test_back_and_forward_pass_through_every_view(suite: Page) -> None:
    views = [suite.view()] + [suite.view() for _ in take_steps(suite)]
    for view in reversed(views[:-1]):
        suite.travel(-1)
        assert suite.view() == view
    for view in views[1:]:
        suite.travel(1)
        assert suite.view() == view


def test_back_and_reload_keep_the_scroll_position(suite: Page) -> None:
    suite.resize(1000, 500)
    offset = f"{element('.details')}.scrollTop"
    suite.evaluate(f"{offset} = 120")
    suite.press("j")
    assert suite.evaluate(offset) == 0
    suite.travel(-1)
    assert suite.evaluate(offset) == 120
    suite.browser.refresh()
    assert suite.evaluate(offset) == 120


def test_a_held_key_is_one_step_back(suite: Page) -> None:
    first = suite.view()
    suite.browser.execute_script(
        "for (let n = 0; n < 300; n++)"
        "    dispatchEvent(new KeyboardEvent('keydown', {key: 'jjk'[n % 3], repeat: n > 0}));"
        "dispatchEvent(new KeyboardEvent('keyup', {key: 'j'}))"
    )
    assert suite.browser.current_url.endswith(suite.texts(".tags code")[0])
    suite.travel(-1)
    assert suite.view() == first


def test_a_filter_keeps_a_thread_with_its_number(page: Page, tmp_path: Path) -> None:
    source = PROGRAMS / "report" / "many_threads.c"
    page.open("analyze", record(build(source, tmp_path)))
    found: dict[str, list[str]] = {
        "thread 1": ["first"],
        "THREAD  11": ["eleventh"],
        "main thread eleventh": ["eleventh"],
        '"race on first"': ["first"],
        '"first race"': [],
        "first[(": [],
    }
    for words, names in found.items():
        page.press(f"{Keys.ESCAPE}/{words}")
        assert page.rows() == [f"Data race on {name}" for name in names], words


def test_an_address_may_name_what_is_not_there(suite: Page) -> None:
    for address, selector in (
        ("#findings/deadbeef", ".details"),
        ("#findings/%3Cb%3E%?constructor=1", ".details"),
        ("#graph?trace=<b>gone", ".parts"),
    ):
        suite.visit(suite.path.as_uri() + address)
        assert suite.texts(selector)[0].startswith("Not in this report")
        assert suite.texts("[aria-selected], article, .node, b") == []
    suite.visit(suite.path.as_uri() + "#nowhere?kind=stall")
    assert suite.texts("option:checked")[0] == "stall (0)" and suite.rows() == []
    suite.visit(suite.path.as_uri() + "#findings/75597647?kind=stall")
    assert suite.texts("article h2") == ["Data race on price"]


@pytest.mark.parametrize("size", [(640, 400), (320, 480), (900, 360)])
def test_a_small_window_has_a_usable_list(suite: Page, size: tuple[int, int]) -> None:
    suite.resize(*size)
    assert suite.box("[role=listbox]")["height"] >= 150
    assert suite.is_in_view("[role=option]:nth-child(2)")
    suite.press(Keys.END)
    assert suite.is_in_view("[aria-selected]")
    suite.press(Keys.ENTER)
    assert suite.is_in_view("article h2")
    for key in VIEW_KEYS:
        suite.press(key)
        assert suite.evaluate("document.documentElement.scrollWidth") <= size[0]
        assert suite.evaluate(f"{element('main')}.scrollWidth") <= size[0]


def test_the_lock_graph_comes_before_its_findings(suite: Page) -> None:
    suite.resize(1280, 600)
    suite.press("3")
    suite.click("option[value$='cycles.yaml']")
    assert suite.is_in_view(".graph") and len(set(suite.texts(".links li"))) == 23


def test_the_header_says_which_findings_fail(suite: Page) -> None:
    failing = len(suite.texts("[role=option] .fails"))
    total = len(suite.rows())
    assert 0 < failing < total
    assert suite.texts(".verdict") == [f"{failing} of {total} findings fail"]
    assert suite.texts(".count") == [f"{total} of {total} findings shown, {failing} failing"]
    suite.click("option[value=failing]")
    assert suite.texts("[role=option]:not([hidden]) [data-confidence]") == ["observed"] * failing


def assert_possible_runs(page: Page) -> None:
    """In no timeline is a lock taken while another thread holds it."""
    timelines = page.evaluate(
        "[...document.querySelectorAll('.timeline')].map(timeline =>"
        "    [...timeline.querySelectorAll('.step')].map(step => step.textContent))"
    )
    assert timelines
    for steps in timelines:
        holders: dict[str, str | None] = {}
        for step in steps:
            if found := re.match(r"(.*) (takes|releases|has released) (\S+)", step):
                thread, verb, lock = found.groups()
                assert holders.get(lock) == (None if verb == "takes" else thread), steps
                holders[lock] = thread if verb == "takes" else None


def test_every_timeline_is_a_possible_run(page: Page, philosophers: Path, tmp_path: Path) -> None:
    page.open("analyze", philosophers)
    assert_possible_runs(page)
    assert not any("has released" in step for step in page.texts(".step"))
    detour = ", ".join(["lock c, unlock c"] * 10)
    first = f"A: lock a, lock b, {detour}, unlock b, unlock a at a.c:1"
    page.open("analyze", write_scenario(tmp_path, "far", first, "B: lock b, lock a at b.c:1"))
    assert_possible_runs(page)
    assert "thread A has released a " in page.texts(".step")


def test_a_timeline_says_how_a_lock_is_taken(page: Page, tmp_path: Path) -> None:
    lines = [f"{thread}: rdlock l, write x at {thread}.c:1" for thread in "AB"]
    page.open("analyze", write_scenario(tmp_path, "readers", *lines))
    assert [step.strip() for step in page.texts(".step:not(.key)")] == [
        f"thread {thread} takes l for reading {thread}.c:1" for thread in "AB"
    ]


def test_a_deadlock_has_a_picture_whose_edges_lead_to_the_source(
    page: Page, philosophers: Path
) -> None:
    page.open("analyze", philosophers)
    forks = [f"forks[{number}]" for number in range(5)]
    for key in "13":
        page.press(key)
        assert sorted(page.texts(".picture .node text")) == forks
        assert page.texts(".excerpt .line") == []
        page.evaluate(f"{element('.edge')}.focus()")
        told = set()
        for _ in forks:
            assert "take the right fork" in page.texts(".excerpt .line.here")[0]
            assert page.is_in_view(".excerpt .line.here code")
            told.add(page.texts(".excerpt > p")[0])
            page.press(Keys.TAB)
        assert len(told) == len(forks)
    page.press("1")
    page.click(".edge:first-child .thread")
    assert page.texts(".excerpt > p") == page.texts(".edge:first-child title")


@pytest.mark.parametrize("ending", ["txt", "sarif", "xml", "dot", "yaml", "json", "html"])
def test_every_format_names_locks_as_the_source_does(philosophers: Path, ending: str) -> None:
    output = philosophers.with_suffix(f".{ending}")
    run(SNARL, "analyze", philosophers, "-o", output)
    text = re.sub(r"plain_label\W+forks\+\d+", "", output.read_text()).replace("\\", "")
    assert "forks[1]" in text and "forks+" not in text


def test_pictures_of_joins_standstills_and_long_cycles(page: Page, tmp_path: Path) -> None:
    joins = "A: fork B, lock m", "B: request m at b.c:1", "A: join-request B at a.c:1"
    page.open("analyze", write_scenario(tmp_path, "joins", *joins))
    assert sorted(page.texts(".ring .node text")) == ["m", "the end of thread B"]
    ring = [f"T{n}: lock m{n}, lock m{(n + 1) % 14}, unlock, unlock at t.c:1" for n in range(14)]
    page.open("analyze", write_scenario(tmp_path, "ring", *ring))
    assert len(page.texts(".edge[tabindex]")) == 10 and page.texts(".rest") == ["4 more threads"]
    program = build(PROGRAMS / "report" / "standstill.c", tmp_path)
    run(SNARL, "record", "-o", tmp_path / "standstill.snarl", "--", program)
    page.open("analyze", tmp_path / "standstill.snarl")
    assert page.texts(".ring") == []
    assert sorted(page.texts(".node text")) == ["a semaphore", "gate", "main thread", "thread 1"]


def test_the_matrix_of_algorithms_is_readable(page: Page) -> None:
    page.resize(1280, 800)
    page.open("compare", SHOP, address="#algorithms")
    names = [heading.split()[0] for heading in page.texts("th.mark")]
    row = "[...document.querySelectorAll('tr')].find(row => row.textContent.includes('price'))"
    marks = page.evaluate(
        f"[...{row}.querySelectorAll('.mark span')].map(mark => [mark.title, mark.textContent])"
    )
    cells = [dict(zip(names, marks))[name] for name in ("syncp", "vclock", "spd")]
    assert [title for title, _ in cells] == ["found it", "missed it", "does not look for this kind"]
    assert len({sign for _, sign in cells}) == 3
    assert "reorder" in names and page.is_in_view("th.mark:last-child")
    assert page.box("td.row-title")["width"] >= 300


def test_a_cut_trace_claims_nothing(page: Page, tmp_path: Path) -> None:
    whole = write_scenario(tmp_path, "whole", "A: write x")
    cut = tmp_path / "cut.snarl"
    run(SNARL, "convert", whole, cut)
    cut.write_bytes(cut.read_bytes()[:-1])
    for trace in whole, cut:
        page.open("analyze", trace)
        for key in "23456":
            page.press(key)
            assert page.texts(".nothing")[0].startswith("Unknown") == (trace == cut)


def test_findings_of_one_cause_stand_together(page: Page, tmp_path: Path) -> None:
    places = ("A", "x", 1), ("A", "y", 2), ("B", "x", 3), ("B", "y", 4), ("C", "x", 5)
    lines = [f"{thread}: write {name} at a.c:{line} in f{line}" for thread, name, line in places]
    page.open("analyze", write_scenario(tmp_path, "causes", *lines))
    *together, apart = page.rows()
    assert set(together) == {"Data race on x"} and apart == "Data race on y"
    assert len(page.texts(".follower")) == len(together) - 1 > 0
    assert "one cause" in page.texts(".cause")[0]
    leader = page.browser.current_url
    page.press("j")
    page.click(".cause a")
    assert page.browser.current_url == leader


def test_a_use_after_free_has_its_schedule(page: Page, tmp_path: Path) -> None:
    source = ROOT / "tests" / "cases" / "lifetime" / "freed-under-same-mutex.c"
    page.open("analyze", record(build(source, tmp_path)))
    assert page.texts(".outcome") == ["The last step uses what was freed."]
    assert_possible_runs(page)


def test_a_failure_has_its_switches_output_and_schedule(page: Page, tmp_path: Path) -> None:
    report = analyze(SHOP)
    failure = report["findings"][-1]
    failure["witness"]["recorded"] = []
    failure["witness"]["steps"][0]["action"] = "is paused"
    failure.update(kind="failure", confidence="observed", run=7, schedule="it's <b>.schedule")
    failure["sides"][0].update(event=0, held=[])
    failure["output"] = ["<b>assertion</b>", "  failed"]
    (tmp_path / "failure.json").write_text(json.dumps(report))
    page.open("merge", tmp_path / "failure.json", address=f"#findings/{failure['id']}")
    assert page.texts(".timeline figcaption") == ["What each thread did"]
    assert "Holds" not in page.texts(".side")[0]
    assert "is paused" in page.texts(".step")[0]
    assert page.texts(".output") == ["<b>assertion</b>\n  failed"]
    assert page.texts(".paste")[0] == "snarl reproduce 'it'\\''s <b>.schedule'"
    assert "first in run 7" in page.texts("article .properties")[0]

"""The HTML report, in headless Chromium."""

import json
import os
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
from harness import SNARL, analyze, build, record, run
from selenium.webdriver import ActionChains, Chrome, ChromeOptions, Keys
from selenium.webdriver.chrome.service import Service

VIEW_KEYS = "1234567"


class Page:
    def __init__(self, browser: Any, folder: Path) -> None:
        self.browser, self.path = browser, folder / "report.html"

    def open(self, *arguments: object, address: str = "") -> None:
        run(SNARL, *arguments, "-o", self.path)
        self.browser.get(self.path.as_uri() + address)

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
        page.browser.get("about:blank")
        page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [feature]})
        page.open("analyze", SHOP)
        assert is_dark() == (scheme == "dark")
        page.press("t")
        assert is_dark() != (scheme == "dark")


def test_the_verdict(page: Page, tmp_path: Path) -> None:
    page.open("analyze", SHOP, "--baseline", GOLDEN / "baseline-1.txt")
    assert page.texts(".verdict") == ["No new findings"] and page.rows() == []
    page.browser.find_element("css selector", "option[value=known]").click()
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
    page.browser.find_element("css selector", ".instances summary").click()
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


def test_a_thousand_findings_build_only_what_is_shown(page: Page, tmp_path: Path) -> None:
    page.open("analyze", write_many_races(tmp_path / "many.yaml", 1000))
    assert len(page.rows()) == 1001 and len(page.texts("article")) == 1
    assert page.evaluate("document.querySelectorAll('*').length") < 8 * 1000
    page.press(Keys.END)
    assert page.texts("article h2")[0].startswith("Potential deadlock")
    page.press("/v999")
    assert page.rows() == ["Data race on v999"]
    page.press(Keys.ESCAPE + "6")
    assert len(page.texts("tbody tr")) == 100
    page.browser.find_element("css selector", ".more").click()
    assert len(page.texts("tbody tr")) == 200
    page.browser.find_element("xpath", "//button[text()='spd (1)']").click()
    assert page.texts("tbody a")[0].startswith("Potential deadlock")


def test_a_narrow_page_shows_every_tab_and_breaks_no_name(page: Page) -> None:
    size = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    try:
        page.open("compare", SHOP, address="#algorithms")
        assert page.evaluate("document.querySelector('nav').scrollWidth") <= size["width"]
        names = "[...document.querySelector('tbody').querySelectorAll('code')]"
        assert set(page.evaluate(f"{names}.map(name => name.getClientRects().length)")) == {1}
    finally:
        page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

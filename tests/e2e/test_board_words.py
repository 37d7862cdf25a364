"""The board words refusals, warnings and figures from codes and facts, in both languages."""

import json
import re

import pytest
from playwright.sync_api import expect

from adapters.sheets.layout import COLUMN_PARTS
from adapters.web.page import page as page_of
from daemon.publishing.topics import encode
from daemon.state.wording import ALERTS, CAUSES, RECEIPTS, RULE_OF, VIOLATIONS
from tests.support.board import ANN, DESK, PHONE, Person, links_for
from tests.support.browser import chromium
from tests.support.days import forecast, quota
from tests.support.desk import Desk


@pytest.fixture(scope="module")
def browser(need):
    with chromium(need("chromium")) as launched:
        yield launched


@pytest.fixture
def person(browser):
    people = []

    def arrive(size=DESK, locale="zh-CN"):
        people.append(Person(browser, size, locale))
        return people[-1]

    yield arrive
    for one in people:
        one.context.close()
        assert one.errors == []


@pytest.fixture
def topics(tmp_path):
    """Those of a plan with four trips to the terminal A, which is named Sea Basin."""
    with Desk(tmp_path / "state.db") as desk:
        desk.send(forecast(4), quota(1))
        topics = desk.topics
    topics["plan"]["yard"]["terminals"][0]["name"] = "Sea Basin"
    return topics


@pytest.fixture
def saved(person, tmp_path):
    def show(topics, locale="zh-CN", view="wall"):
        path = tmp_path / "board.html"
        path.write_bytes(page_of({name: encode(payload) for name, payload in topics.items()}))
        page = person(locale=locale).page
        page.goto(f"{path.as_uri()}#/{view}")
        return page

    return show


def facts_by_code(catalogue):
    return {code: set(re.findall(r"{(\w+)", text)) for code, text in catalogue.items()}


def test_the_board_has_each_code_with_the_same_facts_in_both_languages(saved, topics):
    page = saved(topics)
    for language in ("IN_CHINESE", "IN_ENGLISH"):
        assert facts_by_code(page.evaluate(f"{language}.receipts")) == facts_by_code(VIOLATIONS | RECEIPTS)
    assert facts_by_code(page.evaluate("IN_ENGLISH.remarks")) == facts_by_code(CAUSES | ALERTS)
    assert facts_by_code(page.evaluate("COLUMN_PARTS")) == facts_by_code(COLUMN_PARTS)
    words = set(page.evaluate("Object.keys(WORDS)"))
    assert {word for word in words if word.startswith("rule_")} == {f"rule_{rule}" for rule in RULE_OF.values()}
    assert set(page.evaluate("Object.values(FIELD_LABELS)")) <= words


@pytest.mark.parametrize(
    ("locale", "words"),
    [
        ("zh-CN", "Sea Basin 的 2027-03-02 09:00 时段已没有份额"),
        ("en-GB", ": the slot of 2027-03-02 09:00 at Sea Basin has"),
    ],
)
def test_a_dropped_pin_is_worded_from_its_violation(saved, topics, locale, words):
    facts = {"trip": "trip-0001", "rule": "[quota] …", "violation": "slot_full", "terminal": "A"}
    alert = {"key": "pin/trip-0001", "code": "pin_dropped", "facts": facts | {"time": "2027-03-02 09:00"}, "text": "…"}
    page = saved(topics | {"alerts": {"alerts": [alert]}}, locale)
    expect(page.locator(".alert")).to_contain_text(words)


@pytest.mark.parametrize("coded", [{}, {"code": "of_a_later_release", "facts": {}}, {"code": "still_out", "facts": {}}])
def test_a_code_that_cannot_be_worded_falls_back_on_the_english(saved, topics, coded):
    page = saved(topics)
    receipt = json.dumps({"reason": "no", "warnings": ["careful"], "coded_warnings": [coded]} | coded)
    assert page.evaluate(f"[reasonsOf({receipt}), warningsOf({receipt})]") == [["no"], ["careful"]]


def test_a_dispatcher_and_a_driver_are_refused_in_their_language(live, person, tmp_path):
    live.config["terminals"][0]["name"] = "Sea Basin"
    live.config["http"]["dispatchers"] = {"Ann": ANN}
    live.start("06:00").send(forecast(2), quota(1, [12, 13]))
    first, second = live.plan(lambda plan: len(plan["trips"]) == 2)["trips"]
    ann = person()
    ann.page.goto(live.url)
    ann.page.click("#who")
    ann.sign_in(ANN)

    def reads(*sentences, part=".alert"):
        expect(ann.effect.locator(part)).to_have_text(list(sentences))

    ann.press("添加船舶预报", "#bar")
    ann.fill(vessel="BETTY", voyage="2E", boxes=30000, weight_t=0, cutoff="2027-03-02T16:00")
    reads("箱量：30000 超过了上限 20,000", "单箱重量，吨（选填）：须大于 0，现为 0")
    ann.page.screenshot(path=tmp_path / "refused.png")
    ann.fill(boxes=1, weight_t=20, containers="CSQU3054384")
    reads("箱号（选填）：CSQU3054384 的校验位有误；按 ISO 6346 应为 3", part=".notice")
    ann.press("取消", "#dialog")

    ann.find(second["id"])
    ann.press("调整", "#dialog")
    ann.fill(load_at="2027-03-02T05:00")
    reads("已开始或已过去的事项不能更改：05:00 已过")
    ann.press("取消", "#dialog")

    ann.drop("slots.csv", "Terminal,Date,08:00-09:00\nA,2027-03-03,1\n")
    expect(ann.dialog.locator(".listing b")).to_have_text(["码头", "日期", "该时段的份额"])
    ann.press("取消", "#dialog")

    ann.go("overview")
    for button, refusal in (
        ("录入油耗", "截止日：不能早于“起始日”"),
        ("Enter fuel", "Last day: it lies before “First day”"),
    ):
        ann.press(button)
        ann.fill(amount=10, to="2027-03-01")
        reads(refusal)
        ann.fill(to="2027-03-02")
        expect(ann.page.locator("#confirm")).to_be_enabled()
        reads(part=".notice")  # That the period is not over is said once, with the fuel's other doubts.
        ann.page.keyboard.press("Escape")
        ann.page.click("#language")

    driver = person(PHONE)
    driver.page.goto(f"{live.url}driver#{links_for(live, first['truck'])[first['truck']]}")
    driver.page.click("#next")
    driver.press("已装箱", "#dialog")
    expect(driver.page.locator(".press")).to_contain_text("已发送")
    driver.press("已返场")
    driver.press("已返场", "#dialog")
    expect(driver.page.locator(".press .bad")).to_contain_text(f"时间：{first['id']} 全程需 53 分钟")
    driver.page.screenshot(path=tmp_path / "driver.png")
    driver.page.click("#language")
    expect(driver.page.locator(".press .bad")).to_contain_text(f"At: {first['truck']} cannot be back")


def test_a_trip_in_vain_is_no_box_and_the_saving_is_of_the_co2_as_planned(saved, topics):
    plan = topics["plan"]
    plan["trips"][0] |= {"missed": True, "direction": "import"}
    plan["summary"] |= {"boxes": 3, "co2_saved_kg": 25, "planned_co2_kg": 75, "co2_kg": 175}
    runs = saved(topics, "en-GB", "overview").locator(".panel.runs")
    expect(runs).to_contain_text("boxes: 3, of which imports: 0")
    expect(runs).to_contain_text("25% against one box a run")


def test_a_booked_box_without_a_truck_does_not_await_quota(saved, topics):
    plan = topics["plan"]
    row = {"boxes": 4, "reason": "fleet", "detail": "no_truck_expected", "at_risk": 1, "text": "…"}
    plan |= {"trips": [], "duties": [], "undelivered": [plan["calls"][0] | row]}
    plan["yard"]["dispatch"] = "queue"
    page = saved(topics, "en-GB", "overview")
    expect(page.locator(".tile.bad")).to_have_text("Left or at risk1Booked, no truck yet: 3")
    page.click('nav a[href="#/wall"]')
    expect(page.locator(".tile").first).to_contain_text("Booked, no truck yet: 3")
    expect(page.locator(".departures")).to_contain_text("no truck is expected to be free")

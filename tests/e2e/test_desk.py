"""Whole days from the board alone, each from an empty state file. Every name in them is hostile."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.board import ANN, DESK, MARKUP, PHONE, READER, Person, ask
from tests.support.broker import until
from tests.support.browser import chromium
from tests.support.days import forecast, quota
from tests.support.live import drayd

VESSEL, TRUCK, NAME = f"ANNA{MARKUP}", f"T{MARKUP}", f"Ann{MARKUP}"
CALLS = f"""Vessel,Voyage,Containers,Opens,Cut-off,{MARKUP}
{VESSEL},1E,CSQU3054383 XXXU1408914 XXXU5195015,02/03/2027 08:00,02/03/2027 16:00,{MARKUP}
TERN,2E,XXXU0000007,TBD,TBD,
"""


@pytest.fixture(scope="module")
def browser(need):
    with chromium(need("chromium")) as launched:
        yield launched


@pytest.fixture
def person(browser):
    people = []

    def arrive(size, locale):
        people.append(Person(browser, size, locale))
        return people[-1]

    yield arrive
    for one in people:
        one.context.close()
        assert one.errors == []
        assert not any(ANN in address or READER in address for address in one.addresses)


def start(live, dispatch, now):
    live.config["yard"]["dispatch"], live.config["fleet"] = dispatch, [{"name": MARKUP, "trucks": [TRUCK, "U"]}]
    if dispatch == "queue":  # A group whose hours are over when the day is played.
        live.config["fleet"].append({"name": "dawn", "trucks": ["U"], "shift": {"start": "04:00", "end": "06:00"}})
        live.config["fleet"][0]["shift"] = {"start": "06:00", "end": "22:00"}
    live.config["terminals"][0]["name"] = f"Quay{MARKUP}"
    live.config["http"] |= {"token": READER, "dispatchers": {NAME: ANN}}
    live.start(now)


def trips(live, wanted=bool):
    return live.plan(lambda plan: wanted(plan["trips"]))["trips"]


def statuses(live, name):
    return [one["status"] for one in live.watcher.all_on("receipt") if one["id"] == name]


def history(live):
    return drayd("history", "--inputs", "--json", "--config", live.path).stdout


def test_a_dispatcher_runs_a_rostered_day_at_a_desk(live, person):
    start(live, "roster", "06:00")
    ann = person(DESK, "en-GB")
    page = ann.page
    page.goto(live.url)
    ann.sign_in("wrong")
    expect(ann.dialog).to_contain_text("That token is not known")
    ann.sign_in(ANN)
    expect(page.locator(".chore")).to_have_count(2)
    ann.look()

    ann.drop("calls.csv", CALLS)  # It names no terminal, and its dates could be in February or in March.
    expect(ann.effect).to_contain_text("say whose sheet it is with “Terminal”")
    ann.fill(terminal="A")
    expect(ann.effect).to_contain_text("say which with “Order of dates”")
    expect(page.locator("#confirm")).to_be_disabled()
    ann.fill(date_order="dmy")
    expect(page.locator(".listing").first).to_contain_text(re.compile("E1Cut-off02/03/2027 16:00cutoffF1.*not used"))
    assert ann.figures()[:2] == [0, 3]
    for note in ("(TERN 2E) has no window yet", "is not used"):
        expect(ann.effect.get_by_text(note)).to_be_in_viewport(ratio=1)
    ann.look()
    assert ask(live, "api/plan", key=READER)[1]["calls"] == []
    ann.confirm()
    ann.press("Add slots", "#bar")
    ann.fill(**{"from": "08:00", "until": "16:00", "quota": 1})
    assert ann.figures()[:3] == [3, 0, 1]
    ann.confirm()
    first, second, third = trips(live, lambda trips: len(trips) == 3)
    other = "U" if first["truck"] == TRUCK else TRUCK

    ann.go("timeline")
    bar = page.locator(f"#bar-{second['id']}")
    bar.drag_to(page.locator(".row.idle .track"), target_position={"x": 1, "y": 9})
    expect(ann.dialog.locator("[name=truck]")).to_have_value(other)
    ann.fill(load_at="2027-03-02T19:00")
    expect(ann.effect).to_contain_text(re.compile("This cannot be done.*would not arrive in time for any slot"))
    ann.fill(load_at=second["load_at"][:16])
    assert ann.figures()[2] == 2
    ann.look()
    ann.confirm()
    trips(live, lambda trips: [one["truck"] for one in trips if one.get("pinned")] == [other])
    expect(bar).to_have_class(re.compile("pinned"))
    ann.press("Undo", "#bar")
    expect(ann.dialog).to_contain_text(f"Last order: {second['id']} is pinned to {other}")
    ann.confirm()
    assert trips(live, lambda trips: not any(one.get("pinned") for one in trips)) == [first, second, third]
    expect(bar).not_to_have_class(re.compile("pinned"))

    bar.focus()
    for key in ("ArrowRight", "Shift+ArrowDown", "Shift+ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(ann.effect).to_contain_text(f"{third['id']} is pinned to {other}")
    live.send(forecast(1, vessel="BETTY"))
    trips(live, lambda trips: len(trips) == 4)
    expect(page.locator("#confirm")).to_be_focused()
    page.keyboard.press("Enter")
    expect(ann.dialog).to_contain_text("The plan changed while you were looking, so nothing was done")
    assert ann.figures()[0] == 4
    assert not any(one.get("pinned") for one in live.plan()["trips"])
    ann.confirm()
    expect(page.locator(".trip.pinned")).to_have_count(1)
    ann.look()
    ann.find(third["container"].lower())
    ann.press("Unpin")
    ann.confirm()
    expect(page.locator(".trip.pinned")).to_have_count(0)

    ann.go("overview")
    page.locator("button.place").last.click()
    ann.fill(quota=3)
    ann.confirm()
    expect(page.locator("button.place").last).to_have_text(re.compile("/3"))
    ann.press("Enter fuel")
    ann.fill(truck=trips(live)[0]["truck"], amount=2140)
    expect(ann.effect).to_contain_text(re.compile(r"far from the model.*not over.*2,140 L bought, against [1-9]"))
    ann.confirm()
    ann.look()
    ann.find("anna")
    ann.fill(cutoff="2027-03-02T09:00", priority=2)
    assert ann.figures()[1] == 2
    ann.confirm()
    ann.go("wall")
    expect(page.locator(".alerts .alert")).to_contain_text(f"2 boxes for {VESSEL}")
    ann.look()
    ann.find("xxxu 5195015")  # It is on no trip now.
    expect(ann.dialog).to_contain_text("priority 2")
    page.keyboard.press("Escape")
    for remedy, title in (("Change the call", VESSEL), ("Change a quota", "Which slot?")):
        ann.press(remedy, ".alerts")
        expect(ann.dialog.locator("h2")).to_contain_text(title)
        page.keyboard.press("Escape")
    ann.press("Acknowledge")
    ann.confirm()
    expect(page.locator(".alerts")).to_contain_text(re.compile("Nothing needs attention.*Acknowledged: 1"))
    expect(page.locator("#bar .last")).to_contain_text(f"Acknowledged: 2 boxes for {VESSEL}")

    ann.find("T<img")
    ann.press("Out of service")
    ann.confirm()
    expect(page.locator(".chore")).to_contain_text(f"{TRUCK} is out of service")
    trips(live, lambda trips: {one["truck"] for one in trips} == {"U"})
    ann.press("Back in service")
    ann.confirm()
    expect(page.locator(".chore")).to_have_count(0)

    live.send(forecast(2, "03-03 08:00", "03-03 16:00", vessel="CORA"), quota(1, day="03-03"))
    ann.press("Set the crew", ".chore")
    expect(ann.dialog.locator(":checked[type=checkbox]")).to_have_count(1)
    ann.fill(**{"more-0": "hired"})
    ann.figures()
    ann.look()
    ann.confirm()
    (roster,) = until(lambda: (live.watcher.latest.get("orders") or {}).get("rosters"))
    assert (roster["day"], roster["trucks"][1:], roster["by"]) == ("2027-03-03", ["hired"], NAME)
    assert "board/Ann" in history(live)
    page.click("#language")
    ann.look()
    page.click("#language")

    page.click("#who")
    ann.press("Sign out")
    ann.sign_in(READER)
    expect(page.locator(".departure").first).to_be_visible()
    expect(page.locator("#bar")).to_be_hidden()
    ann.look()
    assert ANN not in "".join(live.log)


def test_a_dispatcher_and_a_driver_run_a_queue_from_their_phones_in_chinese(live, person):
    start(live, "queue", "08:20")
    ann, driver = person(PHONE, "zh-CN"), person(PHONE, "zh-CN")
    page, phone = ann.page, driver.page
    page.goto(live.url)
    ann.sign_in(ANN)
    ann.press("添加船舶预报")
    ann.fill(vessel=VESSEL, voyage=MARKUP, boxes=2, cutoff="2027-03-02T16:00", customer=MARKUP, lot=MARKUP)
    ann.figures()
    ann.look()
    ann.confirm()
    with page.expect_file_chooser() as chooser:
        ann.press("导入表格")
    sheet = "码头,开始时间,结束时间,预约份额\nA,2027/3/2 8:00,2027/3/2 9:00,1\n"
    sheet += "A,2027/3/2 14:00,2027/3/2 15:00,2\n"
    chooser.value.set_files({"name": "份额.csv", "mimeType": "text/csv", "buffer": sheet.encode("gb18030")})
    expect(ann.dialog).to_contain_text("读取到 2 个时段")
    ann.look()
    ann.confirm()
    trip = trips(live, lambda trips: any(one["firm"] for one in trips))[0]
    ann.look()

    ann.go("drivers")
    ann.press("确定车队", ".crew")
    expect(ann.effect).to_contain_text("在 2027-03-02 有")  # Today's advice can be confirmed as it stands.
    ann.figures()
    ann.press("取消", "#dialog")
    page.get_by_role("link", name="司机链接").click()
    ann.press("为所有车辆生成链接")
    expect(page.locator(".code img")).to_have_count(2)
    ann.look()
    card = page.locator(".code").filter(has=page.get_by_text(trip["truck"], exact=True))
    link = card.locator("a").get_attribute("href")
    phone.goto(link)
    expect(phone.locator("#next")).to_have_text("已装箱")
    assert phone.locator("#next").bounding_box()["height"] > 70
    driver.look()

    phone.evaluate("navigator.serviceWorker.ready")
    driver.context.set_offline(True)
    phone.click("#next")
    expect(phone.locator("#next")).to_contain_text("已到达")
    phone.reload()
    expect(phone.locator(".press")).to_contain_text("尚未发送")
    expect(phone.locator("#trouble")).to_contain_text("没有信号")
    driver.look()
    (press,) = phone.evaluate("board.presses")
    live.kill()
    live.start("08:50")
    phone.route("**/api/driver/report", lambda route: (route.fetch(), route.abort()), times=1)  # Its answer is lost.
    driver.context.set_offline(False)
    expect(phone.locator(".press")).to_contain_text("已发送")
    assert press["at"].startswith("2027-03-02T07:2")
    assert press["at"] in (told := history(live))
    until(lambda: statuses(live, press["id"])[:2] == ["accepted", "duplicate"], "its second receipt")

    driver.press("延误")
    driver.look()
    driver.press("30 分钟")
    trips(live, lambda trips: "back_at" in trips[0])
    ann.find(trip["id"])
    ann.press("作废")
    expect(ann.effect).to_contain_text("并未执行")
    ann.look()
    ann.confirm()
    trips(live, lambda trips: len(trips) == 2 and trip["id"] not in {one["id"] for one in trips})
    expect(phone.locator(".instruction")).to_contain_text("暂无派车指令")
    driver.press("车辆故障")
    driver.press("车辆故障", "#dialog")
    phone.click("#language")
    expect(phone.locator("main .reports")).to_contain_text("is out of service")
    driver.look()

    card.get_by_role("button").click()
    ann.press("作废链接", "#dialog")
    expect(phone.locator("#trouble")).to_contain_text("This link is not valid")
    expect(phone.locator("main .reports")).to_have_count(0)
    for view in ("timeline", "overview", "drivers", "wall"):
        ann.go(view)
        ann.look()
    expect(page.locator(".chore")).to_contain_text(f"{trip['truck']} 已停运")
    secret = link.partition("#")[2]
    assert secret not in "".join(live.log) + told + "".join(one.partition("#")[0] for one in driver.addresses)

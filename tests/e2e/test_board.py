"""The board in a real browser, whose time zone is not the yard's."""

import csv
import json
import re
import socket
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from adapters.web.page import page as page_of
from adapters.web.road import road, stage_of
from daemon.publishing.amendments import amendments
from daemon.publishing.changes import changes
from daemon.publishing.learned import learned
from daemon.publishing.topics import encode, retained
from daemon.state.wording import ALERTS, CAUSES, WHY
from tests.support.board import ask
from tests.support.browser import chromium
from tests.support.days import SITE, at, event, forecast, iso, make_site, quota
from tests.support.desk import Desk
from tests.support.drivers import Drivers
from tests.support.live import drayd
from tests.support.runs import shared_run

MARKUP = "</script><img src=x onerror=alert(1)>"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser(need):
    with chromium(need("chromium")) as launched:
        yield launched


@pytest.fixture
def page(browser):
    page, errors, requests = browser.new_page(timezone_id="America/Los_Angeles", locale="en-US"), [], []
    page.on("pageerror", errors.append)
    page.on("console", lambda message: "Content Security Policy" in message.text and errors.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    yield page
    page.close()
    assert errors == []
    assert all(url.startswith(("http://127.0.0.1:", "file:")) for url in requests)


def saved(tmp_path, scenario, *options):
    if isinstance(scenario, dict):
        (tmp_path / "day.json").write_text(json.dumps(scenario))
        scenario = tmp_path / "day.json"
    ran = drayd("plan", scenario, "--json", "--html", tmp_path / "board.html", *options)
    return (tmp_path / "board.html").as_uri(), json.loads(ran.stdout)


def test_a_quota_cut_appears_on_the_open_page_in_both_languages(live, page):
    live.config["http"]["token"] = "open-sesame"
    first = live.with_a_plan(16)["trips"][0]
    page.goto(f"{live.url}?token=open-sesame&lang=zh")
    assert page.url == f"{live.url}?lang=zh"
    expect(page.locator("#language")).to_have_text("English")
    page.goto(f"{live.url}?token=open-sesame")
    assert page.url == live.url
    expect(page.locator("#clock")).to_contain_text("06:0")
    expect(page.locator(".departure .at").first).to_have_text(first["load_at"][11:16])
    live.send(quota(1, [12]))
    expect(page.locator(".changes")).to_contain_text("Alpha Quay cut the slot of 2027-03-02 12:00 from 2 to 1 place")
    expect(page.locator(".alert")).to_contain_text("1 box for ANNA 1E at Alpha Quay will miss the cut-off")
    expect(page.locator(".change.cancelled")).to_have_count(1)
    page.click("#language")
    expect(page.locator(".cause")).to_contain_text("Alpha Quay 将 2027-03-02 12:00 时段的份额由 2 减至 1")
    page.get_by_role("link", name="时段与船舶").click()
    expect(page.locator(".place").nth(4)).to_have_text("1/1")
    with page.expect_download() as download:
        page.get_by_text("(csv)").click()
    assert len(download.value.path().read_text("utf-8-sig").splitlines()) == 16


def test_the_board_says_when_the_broker_or_the_daemon_is_lost_and_recovers(live, page):
    live.with_a_plan()
    page.goto(live.url)
    trouble = page.locator("#trouble")
    expect(page.locator("#state")).to_have_text("Live")
    page.get_by_role("button", name="Read-only").click()
    expect(page.locator("#dialog")).to_contain_text("[http.dispatchers]")
    assert ask(live, "api/links", {}, "any")[:2] == (
        403,
        {"error": "Writing is off; set http.dispatchers in the configuration"},
    )
    assert "x-frame-options" not in ask(live, "", None, "")[2], "A wall screen may embed a board that only reads"
    live.broker.stop()
    expect(trouble).to_contain_text("The broker is not connected")
    live.broker.start()
    expect(trouble).to_be_hidden()
    live.kill()
    expect(trouble).to_contain_text("Connection to drayd lost")
    live.start().send(forecast(9))
    expect(trouble).to_be_hidden()
    expect(page.locator(".departure .truck")).to_have_count(9)


def test_a_browser_that_reads_nothing_does_not_hold_up_planning(live):
    live.config["fleet"], live.config["solver"]["iterations"] = [{"name": "truck", "count": 400}], 1
    live.start().send(quota(400))
    with socket.socket() as slow:
        slow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        slow.connect(("127.0.0.1", live.http_port))
        slow.sendall(b"GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        for boxes in range(2500, 2506):
            live.send(forecast(boxes))
            live.plan(lambda plan, boxes=boxes: plan["summary"]["boxes"] == boxes)
        assert live.get("healthz")[0] == 200
        assert live.stop() == 0


def test_names_stay_text_in_every_view_of_a_saved_page(tmp_path, page):
    scenario = SITE | {"fleet": [{"name": "own", "trucks": [MARKUP]}], "start": iso("06:00"), "quotas": [quota(1)]}
    url, _ = saved(tmp_path, scenario | {"forecasts": [forecast(9, vessel=MARKUP, containers=["CSQU3054383"])]})
    page.goto(url)
    expect(page.locator(".alert")).to_contain_text(f"1 box for {MARKUP}")
    for view in ("wall", "timeline", "overview", "drivers"):
        page.goto(f"{url}#/{view}")
        expect(page.locator(f"main > .{view}")).to_contain_text(MARKUP)
        assert page.locator("img").count() == 0
    page.click(".cards a")
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("li").first).to_contain_text("CSQU3054383")
    assert set(page.evaluate("Object.keys(REMARKS)")) == {*CAUSES, *ALERTS}
    for code, chinese in page.evaluate("REMARKS").items():
        facts = set(re.findall(r"{\w+}", (CAUSES | ALERTS)[code])) - {"{remedy}"}  # That one is an English sentence.
        assert set(re.findall(r"{\w+}", chinese)) == facts


def test_the_alert_and_the_vessel_give_the_same_true_reason_in_both_languages(tmp_path, page):
    url, _ = saved(tmp_path, SITE | {"start": iso("06:00"), "forecasts": [forecast(2)], "quotas": [quota(0)]})
    for words in ("have a quota of 0; ask the terminal for places", "份额均为 0；请向码头申请份额"):
        for view, part in (("wall", ".alert"), ("overview", ".call .bad")):
            page.goto(f"{url}#/{view}")
            expect(page.locator(part)).to_contain_text(words)
        page.get_by_text(re.compile("^(中文|English)$")).click()
    assert set(page.evaluate("Object.keys(WHY)")) == set(WHY)


def test_the_timeline_filters_4000_trips_and_a_drivers_page_fits_a_phone_and_a_sheet(tmp_path, page):
    url, plan = saved(tmp_path, "large", "--time-limit", 0.01, "--no-explain")
    page.goto(f"{url}#/timeline")
    expect(page.locator(".chart .track")).to_have_count(plan["summary"]["trucks"])
    last = page.locator(".chart .row").last
    last.scroll_into_view_if_needed()
    truck = last.locator(".name").inner_text()
    expect(last.locator(".trip")).to_have_count(sum(trip["truck"] == truck for trip in plan["trips"]))
    page.select_option("#terminal", "T3")
    expect(page.locator(".count")).to_contain_text(f"{sum(trip['terminal'] == 'T3' for trip in plan['trips'])} trips")
    assert set(page.locator(".trip:not(.faint)").all_inner_texts()) == {"T3"}
    page.select_option("#terminal", "")
    page.locator("#search").press_sequentially("truck-123")
    expect(page.locator(".chart .track")).to_have_count(1)
    busiest = max(plan["duties"], key=lambda duty: duty["trips"])
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{url}#/drivers/{busiest['truck']}")
    expect(page.locator("li")).to_have_count(busiest["trips"])
    assert page.evaluate("['html', 'main'].map((name) => document.querySelector(name).scrollWidth)") == [360, 360]
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1


def test_a_day_can_be_chosen(tmp_path, page):
    calls = [forecast(2), forecast(3, "03-03 08:00", "03-03 16:00", vessel="BETTY")]
    url, _ = saved(
        tmp_path, SITE | {"start": iso("06:00"), "forecasts": calls, "quotas": [quota(1), quota(1, day="03-03")]}
    )
    page.goto(f"{url}#/timeline")
    expect(page.locator(".trip")).to_have_count(2)
    page.select_option("#day", "2027-03-03")
    expect(page.locator(".trip")).to_have_count(3)


@pytest.fixture
def desk(tmp_path):
    """Under `queue`, with two boxes booked for one truck."""
    fleet = [{"name": "own", "trucks": ["T"], "break": {"minutes": 30, "earliest": "11:00", "latest": "12:00"}}]
    with Desk(tmp_path / "queue.db", make_site(fleet, dispatch="queue")) as made:
        made.send(forecast(2, containers=["CSQU3054383", "XXXU1408914"]), quota(1, [8, 10]))
        yield made


def show(page, desk, view, now=None, revision=None, **more):
    """The desk's topics as the feed would have them, at a minute that stands still."""
    state, path = desk.yard.state, desk.path.with_suffix(".html")
    more = {"firm": {"trips": amendments(state).trips}, "road": road(desk.yard)} | more
    path.write_bytes(page_of(retained(revision or state.revision) | {key: encode(one) for key, one in more.items()}))
    page.goto("about:blank")
    page.goto(f"{path.as_uri()}?lang=en#/{view}")
    page.evaluate("(now) => board.set({pulse: {now, speed: 0, at: 0, broker: true}})", 60 * (now or desk.now))


def test_a_forecast_says_so_in_words_on_paper_too_and_never_starts_by_itself(desk, page):
    show(page, desk, "drivers/T", at("08:40"))
    page.emulate_media(media="print")
    expect(page.locator(".instruction h2")).to_have_text("No instruction yet")
    expect(page.locator("li .stage")).to_have_text(["Expected"] * 2, use_inner_text=True)
    expect(page.locator("li").first).to_contain_text(re.compile("≈ --:--.*Not an instruction"))
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1
    show(page, desk, "wall", at("08:40"))
    expect(page.locator(".departure.expected .countdown")).to_have_text(["Waiting", re.compile("≈")])
    expect(page.locator(".tile b")).to_have_text(["0 / 2", "0 / 1", "0"])
    show(page, desk, "timeline", at("08:40"))
    expect(page.locator(".trip.expected")).to_have_count(2)
    assert page.locator(".trip").first.bounding_box()["x"] >= page.locator(".nowline").bounding_box()["x"] - 1


def test_a_firm_trip_is_shown_ahead_of_the_plan(desk, page):
    while not amendments(desk.yard.state).trips:
        desk.seconds += 60
        desk.yard.dispatch()
    (trip,) = amendments(desk.yard.state).trips
    assert not any(one.firm for one in desk.plan.trips)
    show(page, desk, "drivers/T", desk.now - 1)
    expect(page.locator(".instruction")).to_contain_text(re.compile(f"Load at {trip['load_at'][11:16]}.*CSQU3054383"))
    expect(page.locator("li .stage")).to_have_text(["Firm", "Expected"])
    show(page, desk, "wall")
    page.click("#language")
    expect(page.locator(".departure .stage")).to_have_text(["已确定", "预计"])


def test_a_truck_that_is_back_early_sees_its_new_instruction_and_not_its_last_trip(desk, page):
    desk.send(forecast(1, vessel="BETTY"), quota(2, [8]))
    desk.go_to("07:40")
    desk.go_to("07:41")
    desk.send(event("T", "loaded", "07:41"))
    desk.go_to("08:25")
    desk.receive(event("T", "returned", "08:25"))
    desk.yard.dispatch()
    assert desk.plan.trips[0].free_at > desk.now
    show(page, desk, "drivers/T")
    expect(page.locator(".instruction h2")).to_have_text("Load at 08:26")
    expect(page.locator("li .stage")).to_have_text(["Done", "Firm", "Expected"])


def test_changes_of_bookings_name_no_forecast_truck_or_time_in_either_language(desk, page):
    old = desk.yard.state.revision
    first, second = old.plan.trips
    firm = replace(first, id="firm", firm=True, load_at=at("07:50"))
    moved = replace(first, slot_start=at("12:00"), slot_end=at("13:00"))
    plans = (first, second, firm), (moved, replace(second, id="new", container=None), replace(firm, firm=False))
    told = changes(*(replace(old, plan=replace(old.plan, trips=trips)) for trips in plans), set())
    show(page, desk, "wall", changes=told)
    assert {" ".join(text.split()) for text in page.locator(".change").all_inner_texts()} == {
        "Rebooked Slot 12:00–13:00 Alpha Quay CSQU3054383 was 08:00–09:00",
        "Booking cancelled Slot 10:00–11:00 Alpha Quay XXXU1408914",
        "Booked Slot 10:00–11:00 Alpha Quay ANNA",
        "Withdrawn T 07:50 Alpha Quay CSQU3054383 waits for a truck, for the slot 08:00–09:00",
    }
    page.click("#language")
    assert set(page.locator(".change .kind").all_inner_texts()) == {"改约", "取消预约", "已预约", "指令撤回"}
    expect(page.locator(".flag")).to_have_count(0)


def test_the_crew_its_risks_and_the_learned_times_are_shown(desk, page):
    revision = desk.yard.state.revision
    crew = replace(revision.crews[0], expected_lost=0.25, lost_with_one_fewer=2, lost_with_one_more=0.01)
    show(page, desk, "drivers", revision=replace(revision, crews=(crew,)))
    expect(page.locator(".crew .group")).to_have_text("own (1)T")
    expect(page.locator(".choices > span")).to_have_text(
        ["One shift fewer (0)2", "This crew (1)0.25", "One shift more (2)0.01"]
    )
    Drivers(desk, stay_factor=3, spread=0).play(at("11:30"))
    times = learned(desk.site, desk.yard.times(), desk.now)
    stay_min = 10 * times["terminals"][0]["hours"][0]["stay_factor"]
    assert stay_min > 10.5
    show(page, desk, "overview", times=times)
    configured, this_hour, *_ = page.locator(".learned tbody td").all_inner_texts()
    assert (configured, int(this_hour.lstrip("▲"))) == ("10", pytest.approx(stay_min, abs=0.5))


def test_a_truck_is_out_until_it_reports_its_return_and_then_sees_its_next_trip(live, page):
    live.config["yard"]["dispatch"], live.config["fleet"] = "queue", [{"name": "own", "trucks": ["T"]}]
    live.start("08:20").send(forecast(2), quota(1, [8, 10]))
    trip = live.plan(lambda plan: any(trip["firm"] for trip in plan["trips"]))["trips"][0]
    rows = csv.DictReader(live.get("api/dispatch.csv")[1].splitlines())
    assert [row["status"] for row in rows] == ["firm", "expected"]
    live.send(event("T", "loaded", trip["load_at"][11:16], trip=trip["id"]))
    live.kill()
    live.start("10:10")
    page.goto(f"{live.url}#/drivers/T")
    expect(page.locator(".instruction")).to_contain_text(re.compile("Under way.*Not back yet"))
    page.get_by_role("link", name="Now").click()
    expect(page.locator(".tile b")).to_have_text(["0 / 1", "1 / 1", "1"])  # No truck is expected for the second box.
    page.go_back()
    live.send(event("T", "returned", "10:10"))
    expect(page.locator("li .stage")).to_have_text(["Done", "Firm"])
    expect(page.locator(".instruction h2")).to_contain_text("Load at 10:1")


@pytest.fixture
def shared(tmp_path):
    with shared_run(tmp_path) as made:
        yield made


def texts(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


def test_a_run_is_one_entry_one_bar_and_four_steps(shared, page):
    show(page, shared, "wall")
    assert texts(page, ".departure .truck a") == ["T"]
    assert texts(page, ".departure .way") == ["↑ Drop", "↓ Fetch"]
    assert texts(page, ".departure .vessel small") == ["1E · 2 × 20 ft", "1E · =reefer · CSQU3054383"]
    show(page, shared, "timeline")
    page.select_option("#terminal", "B")
    for word, found in (("import", 1), ("csqu", 1), ("reefer", 1), ("20 ft", 0)):
        page.fill("#search", word)
        assert texts(page, ".trip") == ["↑↑A ↓B"] * found
    page.set_viewport_size({"width": 360, "height": 700})
    show(page, shared, "drivers/T")
    assert texts(page, ".step > span") == ["08:00", "08:26", "08:57", "09:40"]
    assert texts(page, ".step > b") == ["Load", "↑ Drop", "↓ Fetch", "Return"]
    assert page.evaluate("document.querySelector('main').scrollWidth") == 360
    page.click("#language")
    assert texts(page, ".step > b") == ["装箱", "↑ 送箱", "↓ 提箱", "返场"]


def test_the_overview_tells_imports_and_lots_apart_and_has_the_figures_of_runs(shared, page):
    shared.send(forecast(1, terminal="B", direction="import", awaits="DISC", containers=["XXXU1408914"]))
    show(page, shared, "overview", at("09:20"))
    assert texts(page, ".runs .tile b") == ["1", "100%", "15 km", "159 kg"]
    assert texts(page, ".place") == ["2/2", "0/0", "1/3"]
    assert sorted(texts(page, ".call .end")) == ["0 of 1", "0 of 1", "2 of 2"]
    assert sum("Free time ends" in text for text in texts(page, ".call")) == 2


def test_each_box_of_a_run_has_the_stage_at_its_own_terminal(shared, page):
    for kind, when, stages, steps in (
        ("loaded", "08:00", ["loaded"] * 3, 1),
        ("left", "08:42", ["left", "left", "loaded"], 3),
        ("arrived", "08:57", ["left", "left", "arrived"], 4),
        ("missed", "09:00", ["left", "left", "missed"], 4),
    ):
        shared.go_to(when)
        shared.send(event("T", kind, when))
        journey = shared.yard.past().by_id["trip-0001"].journey
        assert [stage_of(journey, trip) for trip in journey.run.trips] == stages
        assert road(shared.yard)["steps"]["trip-0001"] == steps
    show(page, shared, "drivers/T")
    assert texts(page, ".step .bad") == ["not fetched"]
    assert texts(page, ".step > div")[-1] == "empty"


def test_a_long_day_of_runs_fits_one_sheet(tmp_path, page):
    calls = [forecast(14, size=20, weight_t=10), forecast(14, size=20, weight_t=10, direction="import")]
    fleet = [{"name": "own", "trucks": ["T"], "twin_box_t": 14}]
    url, plan = saved(
        tmp_path,
        SITE | {"fleet": fleet, "start": iso("06:00"), "forecasts": calls, "quotas": [quota(8)]},
        "--time-limit",
        0.5,
        "--no-explain",
    )
    page.goto(f"{url}#/drivers/T")
    assert page.locator("li.run").count() == plan["summary"]["runs"] > 5
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1

"""The statement, served and printed in a real browser."""

import re
from dataclasses import replace
from datetime import date, timedelta
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from starlette.requests import Request

from adapters.footprints.period import Period
from adapters.footprints.statement import statement_page
from adapters.formats.settings import load_settings
from adapters.store import ledger, schema
from adapters.web.statement import statement
from daemon.intake.limits import NAME_LENGTH
from tests.support.browser import chromium
from tests.support.days import at
from tests.support.ledgers import ENERGY, write_ledger

HOSTILE = '"><img src=x onerror=alert(1)>&amp;'
FIRST = date(2027, 3, 1)


@pytest.fixture(scope="module")
def browser(need):
    with chromium(need("chromium")) as launched:
        yield launched


@pytest.fixture
def settings(tmp_path):
    return load_settings(write_ledger(tmp_path, FIRST, 4, 40, customers=[HOSTILE, "北方"], vessel=HOSTILE))


def get(settings, query, headers=()):
    return statement(settings, Request({"type": "http", "query_string": query.encode(), "headers": list(headers)}))


def test_a_dispatcher_chooses_a_customer_and_gets_the_reports_figures(browser, settings, run):
    def serve(route):
        response = get(settings, urlsplit(route.request.url).query)
        route.fulfill(status=response.status_code, headers=dict(response.headers), body=response.body)

    page, complaints = browser.new_page(), []
    page.on("console", lambda message: complaints.append(message.text))
    page.route("**/*", serve)
    page.goto("http://localhost/statement")
    page.get_by_label("Customer").select_option(HOSTILE)
    page.get_by_label("From").fill("2027-03-01")
    page.get_by_label("To", exact=True).fill("2027-03-04")
    page.get_by_role("button", name="Show").click()
    assert page.locator(".whose").inner_text() == HOSTILE
    total = run("report", "-c", settings.path, "--customer", HOSTILE, "--by", "customer").out.splitlines()[5].split()
    assert page.locator("tfoot td").all_inner_texts()[:4] == [total[1], *total[3:6]]
    assert (page.locator("img").count(), page.locator("svg rect").count() > 0) == (0, True)
    page.evaluate("() => { window.print = () => { document.title = 'printed'; }; }")
    page.get_by_role("button", name="Print").click()
    assert (page.title(), complaints) == ("printed", [])
    page.get_by_role("link", name="中文").click()
    assert (page.locator(".whose").inner_text(), page.locator("h1").inner_text()) == (HOSTILE, "运输排放报告")
    assert [one["id"] for one in Axe().run(page).response["violations"]] == []


@pytest.mark.parametrize("language", ["en", "zh"])
def test_it_prints_on_one_sheet_with_many_vessels_long_names_and_every_note(browser, tmp_path, language):
    name, path = "W" * NAME_LENGTH, tmp_path / "yard.db"
    config = write_ledger(tmp_path, FIRST, 40, 20, [name], name, ENERGY | {"upstream_kg_per_unit": None})
    with schema.writing(path) as connection, connection:
        connection.execute("INSERT INTO facts VALUES ('marks', '', json_object('reached', ?))", (at("04-01 12:00"),))
        connection.execute("DELETE FROM purchases WHERE truck < 'truck-10'")
        connection.execute('INSERT INTO energies VALUES (2, \'{"unit": "kWh"}\')')
        connection.execute("UPDATE ledger SET energy = 2 WHERE truck = 'truck-01'")
        connection.execute("UPDATE ledger SET loaded = loaded * 1000, tonne_km = tonne_km * 1000")
        ledger.roll_up(connection, FIRST + timedelta(3))
    site = load_settings(config).site
    (diesel,) = site.fleet
    electric = replace(diesel, energy=replace(diesel.energy, unit="kWh", upstream_kg_per_unit=0.1))
    site = replace(site, id=name, fleet=(*[diesel] * 5, electric))
    page = browser.new_page(viewport={"width": 680, "height": 1000})  # As wide as the sheet's text.
    with schema.reading(path) as connection:
        page.set_content(statement_page(Period(connection, site, customer=name), language).decode())
    page.emulate_media(media="print")
    assert page.locator("ul").first.locator("li").count() == 7
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    pdf = page.pdf(path=tmp_path / "statement.pdf", prefer_css_page_size=True)
    assert (len(re.findall(rb"/Type /Page\b", pdf)), b"/MediaBox [0 0 594.9" in pdf) == (1, True)


@pytest.mark.parametrize(
    ("query", "status", "told"),
    [
        ("customer=<b>", 400, "No box is for &lt;b&gt;."),
        ("from=<b>", 400, "&lt;b&gt; is not a date"),
        ("from=2027-03-02&to=2027-03-01", 400, "ends before it begins"),
        ("from=0001-01-01&to=2026-01-01", 200, "There were no trips"),
        ("customer=&from=&to=9999-12-31", 200, "claims no certification"),
    ],
)
def test_every_request_gets_an_answer_in_words(settings, query, status, told):
    response = get(settings, query)
    assert (response.status_code, told in response.body.decode()) == (status, True)
    assert "default-src 'none'" in response.headers["content-security-policy"]


def test_without_a_state_file_the_page_names_no_path(settings):
    settings.state_path.unlink()
    response = get(settings, "", [(b"accept-language", b"zh-CN,zh")])
    assert (response.status_code, "无法读取" in response.body.decode(), b"yard.db" in response.body) == (
        503,
        True,
        False,
    )


def test_the_command_writes_the_page_without_its_form(settings, run, tmp_path):
    assert run("report", "-c", settings.path, "--customer", "北方", "--lang", "zh", "-o", "page.html").status == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert ("ISO 14083" in page, "北方" in page, "<form" in page, "onerror=alert(1)>" in page) == (
        True,
        True,
        False,
        False,
    )

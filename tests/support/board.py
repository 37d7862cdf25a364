"""A person at the board, and plain requests to it."""

import http.client
import json
from contextlib import closing

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

MARKUP = "<img src=x onerror=alert(1)>"
ANN, READER = "ann-s-long-dispatcher-token", "only-reads"
DESK = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 360, "height": 720}, "has_touch": True, "is_mobile": True}
expect.set_options(timeout=30_000)


def ask(live, route, body=None, key=None, **headers):
    """The status, the body (parsed, if it is JSON) and the headers. With a body it is a POST."""
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers |= {"Authorization": f"Bearer {key}"} if key else {}
    data = body if body is None or isinstance(body, bytes) else json.dumps(body)
    with closing(http.client.HTTPConnection("127.0.0.1", live.http_port, timeout=60)) as connection:
        connection.request("GET" if body is None else "POST", f"/{route}", data, headers)
        response = connection.getresponse()
        kind = response.headers.get("content-type", "")
        content = b"" if "event-stream" in kind else response.read()
        return response.status, json.loads(content) if "json" in kind else content, response.headers


def links_for(live, *trucks):
    """Each truck's secret."""
    links = ask(live, "api/links", {"make": trucks}, ANN)[1]["links"]
    return {link["truck"]: link["url"].partition("#")[2] for link in links}


class Person:
    """Has a browser of their own, whose time zone is not the yard's."""

    def __init__(self, browser, size, locale):
        self.context = browser.new_context(timezone_id="America/Los_Angeles", locale=locale, **size)
        self.page, self.errors, self.addresses = self.context.new_page(), [], []
        self.page.on("pageerror", self.errors.append)
        self.page.on("dialog", lambda dialog: (self.errors.append(dialog.message), dialog.dismiss()))
        self.page.on("console", lambda said: "Content Security Policy" in said.text and self.errors.append(said.text))
        self.page.on("request", lambda request: self.addresses.append(request.url))
        self.dialog, self.effect = self.page.locator("#dialog"), self.page.locator(".effect")

    def press(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).first.click()

    def go(self, view):
        self.page.click(f'nav a[href="#/{view}"]')
        expect(self.page.locator(f"main > .{view}")).to_be_visible()

    def fill(self, **values):
        for name, value in values.items():
            field = self.dialog.locator(f'[name="{name}"]')
            is_list = field.evaluate("(field) => field.tagName === 'SELECT'")
            (field.select_option if is_list else field.fill)(str(value))

    def sign_in(self, token):
        self.fill(token=token)
        self.page.keyboard.press("Enter")

    def find(self, text):
        self.page.fill("#find", text)
        self.page.locator("#found button").first.click()

    def figures(self):
        """Boxes planned, boxes without a trip, trucks, CO2 and instructions changed."""
        expect(self.effect).to_have_attribute("aria-busy", "false")
        assert self.page.is_enabled("#confirm"), self.effect.inner_text()
        return [int(text.replace(",", "")) for text in self.page.locator(".figures b").all_inner_texts()]

    def confirm(self):
        """A solve in the background may overtake any preview, and then a person confirms the fresh one."""
        for _ in range(4):
            self.figures()
            with self.page.expect_response("**/api/confirm") as answered:
                self.page.click("#confirm")
            if answered.value.status != 409:
                break
        expect(self.dialog).to_be_hidden()

    def drop(self, name, text):
        self.page.evaluate(
            """([name, text]) => {
                const dataTransfer = new DataTransfer();
                dataTransfer.items.add(new File([text], name));
                document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
            }""",
            [name, text],
        )

    def look(self):
        """What is on the screen is accessible, fits its width, and has made no markup of anyone's text."""
        found = Axe().run(self.page).response["violations"]
        grave = [one for one in found if one["impact"] in ("serious", "critical")]
        assert not grave, [(one["id"], one["nodes"][0]["html"], one["nodes"][0]["failureSummary"]) for one in grave]
        assert self.page.locator('img:not([src^="data:"])').count() == 0
        too_wide = "(parts) => parts.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.tagName)"
        assert not (wide := self.page.locator("html, main, dialog, .asking, .effect").evaluate_all(too_wide)), wide
        assert not self.errors, self.errors

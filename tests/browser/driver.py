from urllib.parse import parse_qsl, urlsplit

from benchmarks.page_state import SETTLED

# Leaves a tab as a reload would: nothing unfolded, said or focused, and every control and table of its page gone.
LEAVE_PAGE = """async () => {
    for (const card of document.querySelectorAll(".folded")) card.open = false;
    await new Promise((resolve) => setTimeout(resolve));
    document.getElementById("toast").replaceChildren();
    document.activeElement.blur();
    vbt.visit(`${vbt.prefix()}method?study=published`);
}"""
SCREEN = {"width": 1440, "height": 900}


class Visit:
    """One person at the dashboard."""

    def __init__(self, browser, address, **options):
        self.address = address
        self.faults = []
        self.callbacks = []
        permissions = ["clipboard-read", "clipboard-write"]
        self.page = browser.new_context(viewport=SCREEN, permissions=permissions, **options).new_page()
        self.page.set_default_timeout(60_000)
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", self._note)

    def _note(self, request):
        if not request.url.startswith((self.address, "blob:", "data:")):
            self.faults.append(request.url)
        if "_dash-update-component" in request.url:
            self.callbacks.append(request.post_data)

    def begin_again(self):
        """Make a used tab ready for another test."""
        self.page.unroute_all(behavior="ignoreErrors")
        if self._has_dashboard():
            self.page.evaluate(LEAVE_PAGE)
            self.settle()
        self.page.emulate_media(media="null")
        self.page.set_viewport_size(SCREEN)
        self.faults.clear()
        self.callbacks.clear()

    def _has_dashboard(self):
        return self.page.locator("#page").count() > 0

    def load(self, path):
        """Load the whole dashboard afresh, as for a pasted link."""
        self.page.goto(self.address + path)
        return self.settle()

    def go(self, path):
        """Open an address as a link within the dashboard does, which spares the browser from starting Dash again."""
        if not self._has_dashboard():
            return self.load(path)
        self.page.evaluate("address => vbt.visit(address)", self.address + path)
        return self.settle()

    def settle(self):
        self.page.wait_for_function(SETTLED)
        return self

    def change(self, act):
        """Do something that changes the URL, and wait for its page."""
        before = self.page.url
        act()
        self.page.wait_for_function("before => location.href !== before", arg=before)
        return self.settle()

    def click(self, name, role="link"):
        return self.change(self.page.get_by_role(role, name=name, exact=True).first.click)

    def control(self, label):
        return (
            self.page.locator("label.control")
            .filter(has=self.page.get_by_text(label, exact=True))
            .locator("button.dash-dropdown, :scope > input")
            .first
        )

    def choose(self, label, option):
        self.control(label).click()
        self.change(self.page.get_by_role("option", name=option).first.click)
        self.page.keyboard.press("Escape")
        return self

    def type(self, label, text):
        self.control(label).fill(text)
        return self.change(lambda: self.control(label).press("Enter"))

    def click_mark(self, mark):
        """Plotly hears clicks on a layer above its marks."""
        mark.scroll_into_view_if_needed()
        box = mark.bounding_box()
        place = (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        self.page.mouse.move(*place)
        self.page.wait_for_selector(".hovertext")
        return self.change(lambda: self.page.mouse.click(*place))

    def download(self, locator):
        with self.page.expect_download() as started:
            locator.click()
        return started.value

    def export(self, card, kind):
        card.get_by_text("Download", exact=True).click()
        return self.download(card.get_by_text(kind, exact=True))

    def text(self, selector="main"):
        return self.page.locator(selector).first.inner_text()

    def unfold(self):
        for title in self.page.locator(".folded:not([open]) > summary").element_handles():
            title.click()
        return self.settle()

    def more_settings(self):
        """Unfold the sidebar's More settings, unless it is open."""
        for heading in self.page.locator("#more-settings:not([open]) > summary").element_handles():
            heading.click()
        return self

    def rows(self, card):
        return self.page.locator(f"#card-{card} tbody tr").evaluate_all(
            "rows => rows.map((row) => [...row.cells].map((cell) => cell.innerText))"
        )

    @property
    def params(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))


def percent(value, places=1):
    return f"{100 * value:,.{places}f}%"

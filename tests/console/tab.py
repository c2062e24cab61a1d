"""A browser tab with the console in it, used as a person would use it."""

import re

from playwright.async_api import expect

PATIENCE_MS = 20_000
WIDE, NARROW = {"width": 1280, "height": 800}, {"width": 390, "height": 800}
HTML_NAME = '<img src=x onerror="alert(1)"><b>Bold</b> & Co'


class Tab:
    def __init__(self, page, url):
        self.page, self.url, self.faults, self.requests = page, url, [], []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", lambda line: "Content Security" in line.text and self.faults.append(line.text))
        page.on("request", self._note)

    def _note(self, request):
        self.requests.append(request)
        if not request.url.removeprefix("blob:").startswith(self.url):
            self.faults.append(request.url)

    async def open(self, view, token):
        await self.page.goto(f"{self.url}/#/{view}")
        if token:
            await self.sign_in(token)
            await expect(self.button("Sign out")).to_be_visible()
        await self.is_live()

    async def sign_in(self, token):
        await self.button("Sign in").click()
        await self.submit({"Token": token})

    async def is_live(self):
        await expect(self.page.locator(".lamp")).to_have_text("Live")

    async def go(self, view):
        await self.page.goto(f"{self.url}/#/{view}")

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def panel(self, name):
        return self.page.get_by_role("region", name=name)

    @property
    def dialog(self):
        return self.page.get_by_role("dialog")

    async def submit(self, values):
        """Fill in fields by their labels, and press Enter in the last."""
        within = self.dialog if await self.dialog.count() else self.page
        for label, value in values.items():
            field = within.get_by_label(label, exact=True)
            await field.fill(str(value))
        await field.press("Enter")

    async def says(self, text):
        await expect(self.page.get_by_text(text).first).to_be_visible()

    def cell(self, period, measure="atc", side=0):
        return self.page.locator(f"[data-measure='{measure}']").nth(side).locator(f"[data-period='{period}']")

    async def has_rows(self, within, *rows):
        """Each row is the texts of its first cells."""
        lines = within.locator("tbody tr")
        await expect(lines).to_have_count(len(rows))
        for index, texts in enumerate(rows):
            await expect(lines.nth(index).locator(f"> :nth-child(-n+{len(texts)})")).to_have_text(list(map(str, texts)))

    async def has_title(self, pattern):
        await expect(self.page).to_have_title(re.compile(pattern))

    def alarm(self, kind):
        """The lines of "Needs attention" that are of this kind."""
        return self.panel("Needs attention").get_by_role("listitem").filter(has_text=re.compile(f"^{kind}"))

    async def paste(self, text):
        await self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        await self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        await self.page.keyboard.press("ControlOrMeta+V")

"""Someone at the page, and what their browser complains of."""

from playwright.async_api import expect

from tests.services.docs.client import PASSWORD

DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}


class Visitor:
    def __init__(self, context, url):
        self.context, self.url = context, url
        self.logged, self.thrown, self.strayed = [], [], []

    async def arrive(self):
        self.context.on("console", self._log)
        self.context.on("weberror", lambda thrown: self.thrown.append(str(thrown.error)))
        await self.context.route(self._is_elsewhere, self._stop)
        self.page = await self.new_tab()

    async def new_tab(self):
        page = await self.context.new_page()
        await page.goto(f"{self.url}/app/")
        return page

    async def submit(self, name, password=PASSWORD, code=""):
        await self.page.locator("[autocomplete=username]").fill(name)
        await self.page.locator("[autocomplete=current-password]").fill(password)
        await self.page.locator("[autocomplete=one-time-code]").fill(code)
        await self.page.keyboard.press("Enter")

    async def sign_in(self, user, code=""):
        await self.submit(user.name, code=code)
        await expect(self.page.locator(".view")).to_be_visible()

    async def open(self, path):
        """Returns once the view before it is gone."""
        before = await self.page.locator(".view").element_handle()
        await self.page.goto(f"{self.url}/app/#/{path}")
        await before.wait_for_element_state("hidden")

    async def choose(self, files, label="Add files"):
        async with self.page.expect_file_chooser() as opening:
            await self.button(label).first.click()
        chosen = [{"name": name, "mimeType": "", "buffer": files[name]} for name in files]
        await (await opening.value).set_files(chosen)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    async def fits(self):
        width = await self.page.locator("html").evaluate("root => root.scrollWidth")
        return width <= self.page.viewport_size["width"]

    def _log(self, message):
        if message.type == "error":
            self.logged.append(f"{message.text} {message.location['url']}")

    def _is_elsewhere(self, url):
        return url.startswith(("http:", "https:")) and not url.startswith(f"{self.url}/")

    async def _stop(self, route):
        self.strayed.append(route.request.url)
        await route.abort()

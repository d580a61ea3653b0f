"""A page of `seeddb plot` in headless Chromium, for its tests and its benchmark."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from selenium.webdriver import ActionChains, Chrome, ChromeOptions, ChromeService
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.wait import WebDriverWait

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
_PATIENCE = 120


class Browser:
    def __init__(self, driver: Chrome) -> None:
        self.driver = driver

    def __getitem__(self, name: str) -> WebElement:
        """The element with this id, once the page is at rest."""
        self.settle()
        return self.driver.find_element(By.ID, name)

    def open(self, page: Path, view: str = "", size: tuple[int, int] = (1280, 800), ratio: int = 1) -> None:
        screen = {"width": size[0], "height": size[1], "deviceScaleFactor": ratio, "mobile": False}
        self.driver.get("about:blank")
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.driver.get(f"{page.resolve().as_uri()}#{view}")
        self.settle()

    def settle(self) -> None:
        failed = "document.getElementById('message').textContent.includes('cannot be shown')"
        script = f"return document.getElementById('plot').ariaBusy === 'false' || {failed}"
        WebDriverWait(self.driver, _PATIENCE, 0.04).until(lambda driver: driver.execute_script(script))

    @property
    def address(self) -> dict[str, list[str]]:
        self.settle()
        return parse_qs(urlsplit(self.driver.current_url).fragment)

    def actions(self) -> ActionChains:
        return ActionChains(self.driver, duration=0)

    def press(self, *keys: str) -> None:
        for key in keys:
            self.actions().send_keys(key).perform()
            self.settle()

    def search(self, text: str) -> None:
        self["place"].clear()
        self["place"].send_keys(f"{text}\n")
        self.settle()

    def faults(self) -> list[str]:
        """Since the last call: the console's errors, and the requests for anything but the page itself."""
        errors = [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]
        events = (json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance"))
        requests = [own["params"] for own in events if own["method"] == "Network.requestWillBeSent"]
        urls = [
            own["request"]["url"]
            for own in requests
            if own.get("type") != "Document" or "http" in own["request"]["url"][:4]
        ]
        return errors + [url for url in urls if not url.startswith(("data:", "blob:", "chrome:"))]


@contextmanager
def browsing() -> Iterator[Browser]:
    options = ChromeOptions()
    options.binary_location = CHROMIUM or ""
    # As root, Chromium does not start with its sandbox.
    for flag in (*_FLAGS, *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with Chrome(options, ChromeService(DRIVER)) as driver:
        driver.set_script_timeout(_PATIENCE)
        yield Browser(driver)

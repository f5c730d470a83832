"""Renew the README's picture from a run of the demo: `python -m tools.make_picture [RUN]`."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from melodask.explorer.server import serving


def main() -> None:
    with serving((sys.argv[1:] or ["runs/demo"])[0], 0) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 690})
        page.goto(f"{address}group/1")
        page.locator(".play").nth(1).click()
        page.wait_for_timeout(1200)
        page.screenshot(path=Path(__file__).parents[1] / "docs" / "explorer.png")


if __name__ == "__main__":
    main()

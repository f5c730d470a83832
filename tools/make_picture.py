"""This tool renews the README's picture from the demo: `python -m tools.make_picture [RUN]`."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from melodask.explorer.server import serving

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "explorer.png"


def main() -> None:
    """This function saves a screenshot of the best group, while an occurrence plays."""
    run_folder = sys.argv[1] if len(sys.argv) > 1 else "runs/demo"
    with serving(run_folder, 0) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.goto(f"{address}group/1")
        page.locator("footer .play").nth(1).click()
        page.evaluate("scrollTo(0, 0)")
        page.wait_for_timeout(1200)
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main()

"""Print the built book to one PDF file: ``make pdf``."""

import sys
from pathlib import Path

from playwright.sync_api import Browser, Page

from support.browser import SITE, chromium, pages, served

OUT = SITE.with_name("tfot.pdf")
WIDTH = 740  # of the text, in the browser's pixels
SCALE = 0.9  # so that this width fits between the margins of an A4 page
MARGINS = {"top": "16mm", "bottom": "18mm", "left": "16mm", "right": "16mm"}
PAGE_NUMBER = '<div style="font-size: 9px; margin: auto"><span class="pageNumber"></span></div>'


def gathered(browser: Browser, address: str) -> Page:
    """A tab that holds every page of the book, laid out for paper."""
    page = browser.new_page(viewport={"width": WIDTH, "height": 1000}, color_scheme="light")
    page.goto(f"{address}{pages()[0]}.html")
    page.emulate_media(media="print")
    page.add_style_tag(path=Path(__file__).with_name("pdf.css"))
    script = Path(__file__).with_name("pdf.js").read_text(encoding="utf-8")
    page.evaluate(script, [f"{address}{name}.html" for name in pages()])
    return page


def print_to(page: Page, path: Path) -> None:
    footer = {"header_template": "<span></span>", "footer_template": PAGE_NUMBER}
    paper = {"format": "A4", "margin": MARGINS, "scale": SCALE, "print_background": True}
    page.pdf(path=path, outline=True, tagged=True, display_header_footer=True, **footer, **paper)


if __name__ == "__main__":
    try:
        with served(SITE) as address, chromium() as browser:
            print_to(gathered(browser, address), OUT)
    except FileNotFoundError as error:
        sys.exit(f"Cannot print the book: {error}")
    print(OUT)

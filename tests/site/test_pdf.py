"""The book as one file."""

import pytest
from pypdf import PdfReader

from support import pdf
from support.browser import pages

pytestmark = pytest.mark.site
CLIPPED = """() => [...document.querySelectorAll("table, pre, img, mjx-math")].filter((element) => {
    const edge = element.closest("article").getBoundingClientRect().right + 1;
    return element.getBoundingClientRect().right > edge;
}).map((element) => element.outerHTML.slice(0, 200))"""


def test_the_pdf_has_every_page_with_its_answers_open_and_nothing_clipped(
    browser, address, tmp_path
):
    page = pdf.gathered(browser, address)
    assert page.locator("article").count() == len(pages())
    assert page.locator("details:not([open])").count() == 0
    assert page.evaluate(CLIPPED) == []
    pdf.print_to(page, tmp_path / "book.pdf")

    printed = PdfReader(tmp_path / "book.pdf")
    text = " ".join(" ".join(sheet.extract_text().split()) for sheet in printed.pages[:30])
    assert "Targeting the track" in text
    assert "six coloured samples are worth" in text  # the output of a folded answer
    assert len(printed.pages) > 3 * len(pages())

"""PDF: the text of each page, or Tesseract's reading of a page that is only a picture."""

from collections import Counter
from contextlib import closing

import pdfplumber
import pypdfium2  # type: ignore[import-untyped]
from msgspec.structs import replace
from pdfplumber.page import Page

from services.docs.conversion import ocr
from services.docs.conversion.pdf_layout import Passage, passages_of
from services.docs.conversion.results import (
    DAMAGED,
    ENCRYPTED,
    Conversion,
    Unreadable,
    Unsupported,
)
from services.docs.conversion.source import Source
from services.docs.conversion.type_sizes import heading_levels, is_short
from services.docs.conversion.writing import document, heading, literal, paragraph

_DPI = 300
_TAIL = 64 * 1024
# A scanner stamps its name or a page number on a page whose real text is a picture.
_STAMP_CHARACTERS = 60
_LOCKED = (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY)


def read(source: Source) -> Conversion:
    parts: list[Passage | str] = []
    sizes: Counter[float] = Counter()
    scanned, problem = 0, None
    with closing(_opened(source)) as pictures, pdfplumber.open(source.path) as pdf:
        for index, page in enumerate(pdf.pages):
            try:
                if source.seconds_left < 0:
                    raise TimeoutError
                seen: list[str] = []
                if _is_scanned(page):
                    scanned += 1
                    problem = ocr.what_to_install()
                    seen = _recognised(pictures[index], source)
                parts += seen or passages_of(page, sizes)
            except TimeoutError:
                problem = f"only {index} of {len(pdf.pages)} pages were read in the time allowed"
                break
            page.close()
        quality = {"pages": len(pdf.pages), "scanned_pages": scanned}
    if scanned and not parts and source.seconds_left > 0:
        raise Unsupported(problem or "no text was found in the scanned pages")
    levels = heading_levels(sizes)
    blocks = (part if isinstance(part, str) else _block(part, levels) for part in parts)
    result = replace(document(blocks, "pdfplumber", pdfplumber.__version__), quality=quality)
    return result.lacking(problem)


def _opened(source: Source) -> pypdfium2.PdfDocument:
    # Both parsers would rebuild what they can of a file cut short, and say nothing of the rest.
    with source.path.open("rb") as file:
        file.seek(max(0, source.path.stat().st_size - _TAIL))
        _, end, after = file.read().rpartition(b"%%EOF")
    if not end or b" obj" in after:
        raise Unreadable(f"{DAMAGED}: the end of the PDF is missing")
    try:
        return pypdfium2.PdfDocument(source.path)
    except pypdfium2.PdfiumError as error:
        raise Unreadable(ENCRYPTED if error.err_code in _LOCKED else DAMAGED) from None


def _is_scanned(page: Page) -> bool:
    """Also true where text was drawn as outlines, or in a font that names no characters."""
    legible = sum(
        len(char["text"].strip()) > 0 and "(cid:" not in char["text"] for char in page.chars
    )
    if sum("(cid:" in char["text"] for char in page.chars) > legible:
        return True
    if not legible:
        return bool(page.images or page.curves)
    pictured = sum(image["width"] * image["height"] for image in page.images)
    return bool(legible < _STAMP_CHARACTERS and pictured > page.width * page.height / 2)


def _recognised(page: pypdfium2.PdfPage, source: Source) -> list[str]:
    with closing(page):
        try:
            ocr.require_tesseract()
        except Unsupported:
            return []
        width, height = page.get_size()
        scale = min(_DPI / 72, (ocr.MAX_PIXELS / (width * height)) ** 0.5)
        return ocr.recognise(page.render(scale=scale, grayscale=True).to_pil(), source)


def _block(passage: Passage, levels: dict[float, int]) -> str:
    text = literal(passage.text)
    if passage.size in levels and is_short(passage.text):
        return heading(levels[passage.size], text)
    return paragraph(text)

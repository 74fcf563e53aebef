"""Word documents, by way of the plain HTML that mammoth makes of them."""

from collections.abc import Iterator
from importlib.metadata import version
from zipfile import ZipFile

import mammoth  # type: ignore[import-untyped]

from services.docs.conversion.archives import open_archive, xml_in
from services.docs.conversion.html_blocks import blocks_of
from services.docs.conversion.html_tree import parse
from services.docs.conversion.results import Conversion
from services.docs.conversion.source import Source
from services.docs.conversion.writing import document

_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_STYLES = "word/styles.xml"


def read(source: Source) -> Conversion:
    with open_archive(source, "a Word document") as archive:
        style_map = "\n".join(["p[style-name='Title'] => h1:fresh", *_outline_styles(archive)])
    with source.path.open("rb") as file:
        html = mammoth.convert_to_html(
            file,
            style_map=style_map,
            include_embedded_style_map=False,
            convert_image=mammoth.images.img_element(lambda _: {}),
        ).value
    page = parse(html)
    for link in page.iter("a"):
        # The arrow that leads back from a note means nothing in Markdown.
        if link.get("href", "").startswith(("#footnote-ref", "#endnote-ref")):
            link.text = ""
    return document(blocks_of(page), "mammoth", version("mammoth"))


def _outline_styles(archive: ZipFile) -> Iterator[str]:
    """mammoth knows headings by Word's names, but company templates have their own."""
    if _STYLES not in archive.namelist():
        return
    for style in xml_in(archive, _STYLES).iterfind(f"{_W}style"):
        name, outline = style.find(f"{_W}name"), style.find(f"{_W}pPr/{_W}outlineLvl")
        if name is None or outline is None:
            continue
        # Level 9 is body text.
        if (level := int(outline.get(f"{_W}val", "9"))) < 9:
            quoted = name.get(f"{_W}val", "").replace("\\", "\\\\").replace("'", "\\'")
            yield f"p[style-name='{quoted}'] => h{min(level + 1, 6)}:fresh"

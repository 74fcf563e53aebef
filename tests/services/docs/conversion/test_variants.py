"""Files that their own programs open, and that a library would refuse."""

import io
import zipfile

import pptx
import pytest

from tests.services.docs.conversion.files import convert, saved, zipped


@pytest.mark.parametrize(("extension", "kind"), [("ppsx", b"slideshow"), ("potx", b"template")])
def test_a_slide_show_or_template_is_read_like_a_presentation(extension, kind):
    deck = pptx.Presentation()
    deck.slides.add_slide(deck.slide_layouts[0]).shapes.title.text = "발표"
    with zipfile.ZipFile(io.BytesIO(saved(deck.save))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    types = "[Content_Types].xml"
    parts[types] = parts[types].replace(b".presentation.main", b".%b.main" % kind)
    assert convert(zipped(parts), extension).markdown == "# 발표\n"


@pytest.mark.parametrize("section", ["<![if !supportLists]>", "<![foo[ x ]]>", "<![ endif]>"])
def test_a_marked_section_is_a_comment(section):
    assert convert(f"<html><p>one{section} two".encode(), "html").markdown == "one two\n"

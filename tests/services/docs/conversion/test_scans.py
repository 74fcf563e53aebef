import subprocess
from pathlib import Path

import pillow_heif
import pytest
from fontTools.pens.basePen import BasePen
from fontTools.pens.transformPen import TransformPen
from fontTools.ttLib import TTFont as OutlineFont
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from services.docs.conversion import Conversion, Limits, convert_in_child, ocr, pictures, tesseract
from services.docs.conversion.completeness import checked
from services.docs.conversion.pages.geometry import Box
from services.docs.conversion.readers import image
from services.docs.conversion.results import Unreadable
from services.docs.conversion.tesseract import Sighting
from tests.services.docs.conversion import drawn, files
from tests.support.programs import program

LINES = ["회의는 내일 오전에 시작합니다", "The meeting starts tomorrow"]


@pytest.fixture(scope="module")
def scan():
    return drawn.picture(*LINES)


@pytest.fixture(scope="module")
def packs():
    """The folder of Tesseract's languages."""
    program("tesseract")
    listed = subprocess.run(["tesseract", "--list-langs"], capture_output=True, text=True).stdout
    if "kor" not in listed.split():
        pytest.skip("needs tesseract-ocr-kor")
    return Path(listed.split('"')[1])


@pytest.fixture
def convert(tmp_path):
    async def run(content):
        (tmp_path / "original").write_bytes(content)
        return await convert_in_child(tmp_path / "original", "scan", Limits())

    return run


def with_a_scanned_page(scan):
    return files.merged(files.pdf(), files.saved(scan.save, "PDF", resolution=300))


async def test_a_photograph_on_its_side_is_read_in_korean_and_english(packs, scan, convert):
    exif = Image.Exif()
    exif[0x0112] = 6
    result = await convert(files.saved(scan.rotate(90, expand=True).save, "JPEG", exif=exif))
    assert (result.status, result.markdown.split()) == ("completed", " ".join(LINES).split())


async def test_a_scanned_page_is_read_in_its_place(packs, scan, convert):
    result = await convert(with_a_scanned_page(scan))
    assert (result.status, result.quality) == ("completed", {"pages": 2, "scanned_pages": 1})
    assert result.markdown.split() == " ".join([files.REPORT, *LINES]).split()


async def test_without_tesseract_the_result_says_what_to_install(scan, convert, monkeypatch):
    monkeypatch.setenv("PATH", "/nowhere")
    for content, status, markdown in (
        (files.saved(scan.save, "PNG"), "skipped", None),
        (files.saved(scan.save, "PDF"), "skipped", None),
        (with_a_scanned_page(scan), "partial", files.REPORT),
    ):
        result = await convert(content)
        assert (result.status, result.markdown) == (status, markdown)
        assert "tesseract-ocr-kor" in result.error


async def test_without_the_korean_pack_english_is_read(packs, scan, convert, monkeypatch, tmp_path):
    (tmp_path / "eng.traineddata").symlink_to(packs / "eng.traineddata")
    monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    result = await convert(files.saved(scan.save, "PNG"))
    assert result.status == "partial"
    assert "tesseract-ocr-kor" in result.error
    assert LINES[1] in result.markdown


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
def test_a_truncated_image_fails_with_its_cause(scan, kind):
    result = files.convert(files.saved(scan.save, kind)[:2000], kind)
    assert result.status == "failed"
    assert "truncated" in result.error


def words(markdown):
    return " ".join(markdown.split())


def put(canvas, lines, y):
    paper = drawn.picture(*lines)
    canvas.drawImage(ImageReader(paper), 50, y, paper.width * 0.24, paper.height * 0.24)


def test_a_scan_is_read_although_it_has_a_footer_of_real_text(packs):
    footer = "Scanned at the front desk on 2027-03-02 09:41. Internal copy, not for distribution."

    def draw(canvas):
        canvas.setPageSize((300, 120))
        put(canvas, ["The meeting starts tomorrow"], 50)
        canvas.setFontSize(5)
        canvas.drawString(10, 5, footer)

    assert words(drawn.read(draw)) == f"The meeting starts tomorrow {footer}"


def with_a_picture(text):
    def draw(canvas):
        canvas.drawString(50, 700, "Above")
        canvas.drawString(50, 500, "Below")
        put(canvas, [text], 600)

    return draw


def test_pictures_are_read_in_their_place_up_to_a_limit_and_a_repeat_is_free(packs, monkeypatch):
    monkeypatch.setattr(pictures, "MAX_PICTURES", 1)
    pages = map(with_a_picture, ["Sales rose in March", "Sales rose in March", "Costs fell again"])
    result = files.convert(drawn.pdf(*pages), "pdf")
    assert words(result.markdown) == "Above Sales rose in March Below " * 2 + "Above Below"
    assert (result.status, result.error) == (
        "partial",
        "page 3: only the first 1 pictures were read",
    )


def test_a_scan_that_has_invisible_text_and_a_plain_picture_need_no_ocr(monkeypatch):
    def recognised(canvas):
        put(canvas, [LINES[1]], 600)
        canvas.drawString(60, 620, LINES[1], mode=3)

    def illustrated(canvas):
        canvas.drawString(50, 700, "Dawn")
        canvas.drawImage(ImageReader(Image.linear_gradient("L")), 50, 300)

    monkeypatch.setattr(tesseract, "require", lambda: pytest.fail("OCR was asked for"))
    assert drawn.read(recognised, illustrated) == f"{LINES[1]}\n\nDawn"


def outline(canvas, text, x):
    font = OutlineFont(drawn.korean_font(), lazy=True)
    shapes, names = font.getGlyphSet(location={"wght": 400}), font.getBestCmap()

    class Pen(BasePen):
        def _moveTo(self, point):  # noqa: N802
            path.moveTo(*point)

        def _lineTo(self, point):  # noqa: N802
            path.lineTo(*point)

        def _curveToOne(self, *points):  # noqa: N802
            path.curveTo(*(value for point in points for value in point))

    for letter in text:
        path, shape = canvas.beginPath(), shapes[names[ord(letter)]]
        shape.draw(TransformPen(Pen(shapes), (0.012, 0, 0, 0.012, x, 700)))
        if letter != " ":
            canvas.drawPath(path, stroke=0, fill=1, fillMode=1)
        x += shape.width * 0.012
    return x


def test_hangul_drawn_as_outlines_is_read_in_line_with_real_figures(packs):
    def draw(canvas):
        x = outline(canvas, "오늘 모인 사람은", 50)
        canvas.drawString(x + 5, 700, "1,250")
        outline(canvas, "이상입니다", x + 41)

    assert drawn.read(draw) == "오늘 모인 사람은 1,250 이상입니다"


def unmapped(draw):
    """Its font "Numbered" counts its glyphs from nought, and has no map back to Unicode."""
    pdfmetrics.registerFont(TTFont("Numbered", "Vera.ttf", asciiReadable=False))
    return drawn.pdf(draw).replace(b"/ToUnicode", b"/Discarded")


def test_text_in_a_font_with_no_map_is_read_by_its_look(packs):
    def draw(canvas):
        canvas.drawString(50, 730, "Notice")
        canvas.setFont("Numbered", 12)
        canvas.drawString(50, 700, "The meeting starts tomorrow")

    result = files.convert(unmapped(draw), "pdf")
    assert (result.status, words(result.markdown)) == ("completed", f"Notice {LINES[1]}")


def test_a_stray_glyph_with_no_map_keeps_the_figures_around_it_apart():
    def draw(canvas):
        canvas.drawString(50, 700, "1")
        canvas.drawString(66.7, 700, "5")
        canvas.setFont("Numbered", 12)
        canvas.drawString(56.7, 700, "~")

    assert files.convert(unmapped(draw), "pdf").markdown == "1\ufffd5\n"


def test_every_page_of_a_tiff_is_read_and_one_that_is_cut_off_is_named(packs):
    first, *rest = (drawn.picture(f"This is the {n} page") for n in ("first", "second", "third"))
    content = files.saved(first.save, "TIFF", save_all=True, append_images=rest)
    result = files.convert(content[:-50_000], "tiff")
    assert words(result.markdown) == "This is the first page This is the second page"
    assert (result.status, result.error[:12]) == ("partial", "from page 3:")


def test_a_page_scanned_on_its_side_is_turned(packs):
    paper = drawn.picture(LINES[1]).rotate(-90, expand=True)
    assert files.convert(files.saved(paper.save, "PNG"), "png").markdown == f"{LINES[1]}\n"


def test_a_heic_photograph_is_read_and_a_truncated_one_fails(packs):
    content = files.saved(pillow_heif.from_pillow(drawn.picture(LINES[1]).convert("RGB")).save)
    assert image.read(files.in_memory(content)).markdown == f"{LINES[1]}\n"
    with pytest.raises(Unreadable, match="truncated"):
        image.read(files.in_memory(content[:-500]))


def test_print_that_ocr_passes_over_makes_the_result_partial(monkeypatch):
    paper = drawn.picture(*[LINES[1]] * 4)
    first = [Sighting("word", Box(44 + 60 * n, 44, 94 + 60 * n, 110), 95) for n in range(10)]
    monkeypatch.setattr(tesseract, "require", lambda: None)
    monkeypatch.setattr(tesseract, "lines_in", lambda *_: [first])
    source = files.in_memory(b"")
    source.illegible["page 1"] = ocr.read(paper, source, is_page=True).unread
    result = checked(Conversion("completed", "word " * 10), source)
    assert result.error == "page 1: some of the text could not be made out"


def test_a_korean_word_taken_for_latin_letters_is_read_again(monkeypatch):
    def lines_in(*_, only_korean=False):
        both = [("SAE", 60), ("PDF", 96), ("파일", 96)]
        seen = [("음식은", 93), ("마", 40), ("파일", 96)] if only_korean else both
        return [[Sighting(t, Box(90 * n, 0, 90 * n + 80, 40), c) for n, (t, c) in enumerate(seen)]]

    monkeypatch.setattr(tesseract, "require", lambda: None)
    monkeypatch.setattr(tesseract, "reads_korean", lambda: True)
    monkeypatch.setattr(tesseract, "lines_in", lines_in)
    reading = ocr.read(Image.new("L", (300, 40), "white"), files.in_memory(b""), is_page=True)
    assert ocr.blocks_of(reading) == ["음식은 PDF 파일"]


def test_an_embedded_picture_is_read_and_a_damaged_one_is_noted(packs):
    source, content = files.in_memory(b""), files.saved(drawn.picture(LINES[1]).save, "PNG")
    assert pictures.read_picture(content, source, "slide 1") == [LINES[1]]
    assert pictures.read_picture(content[:900], source, "slide 2") == []
    assert source.unread == {"a picture is damaged or too large": ["slide 2"]}

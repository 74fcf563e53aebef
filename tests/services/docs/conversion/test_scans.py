import subprocess
from pathlib import Path

import justmytype_intl_cjk
import pytest
from PIL import Image, ImageDraw, ImageFont

from services.docs.conversion import Limits, convert_in_child
from tests.services.docs.conversion import files
from tests.support.programs import program

LINES = ["회의는 내일 오전에 시작합니다", "The meeting starts tomorrow"]


@pytest.fixture(scope="module")
def scan():
    fonts = Path(justmytype_intl_cjk.__file__).parent
    font = ImageFont.truetype(next(fonts.rglob("NotoSansKR*.[ot]tf")), 44)
    font.set_variation_by_axes([400])
    picture = Image.new("L", (900, 260), "white")
    ImageDraw.Draw(picture).multiline_text((50, 50), "\n".join(LINES), font=font, spacing=30)
    return picture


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

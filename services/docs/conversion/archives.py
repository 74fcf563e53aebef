"""ZIP containers: what one holds, and whether it is safe to unpack. Nothing is written to disk."""

import posixpath
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from services.docs.conversion.results import DAMAGED, ENCRYPTED, Unreadable
from services.docs.conversion.source import Source

_MAX_MEMBERS = 50_000
_MARKS = {
    "word/": "docx",
    "ppt/": "pptx",
    "xl/": "xlsx",
    "Contents/section": "hwpx",
    "META-INF/container.xml": "epub",
}


def format_of_archive(source: Source) -> str | None:
    """Also vets it for every reader: `zipfile` yields no more of a member than it declares."""
    try:
        with ZipFile(source.path) as archive:
            members = archive.infolist()
    except BadZipFile:
        raise Unreadable(f"{DAMAGED}: its list of contents is missing") from None
    if len(members) > _MAX_MEMBERS:
        raise Unreadable(f"the file expands to more than {_MAX_MEMBERS:,} parts")
    if any(member.flag_bits & 1 for member in members):
        raise Unreadable(ENCRYPTED)
    source.expand(sum(member.file_size for member in members) - source.path.stat().st_size)
    for mark, file_format in _MARKS.items():
        if any(member.filename.startswith(mark) for member in members):
            if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
                raise Unreadable(f"{DAMAGED}: its compression is not one that the format allows")
            return file_format
    return None


def open_archive(source: Source, kind: str) -> ZipFile:
    try:
        return ZipFile(source.path)
    except BadZipFile:
        raise Unreadable(f"{DAMAGED}: it is not {kind}") from None


def xml_in(archive: ZipFile, name: str) -> Element:
    return fromstring(archive.read(name))


def spine_of(package: Element, folder: str) -> list[str]:
    """The parts of an OPF package in reading order. EPUB and HWPX both have one."""
    parts = {item.get("id"): item.get("href", "") for item in package.iterfind(".//{*}item")}
    order = (parts[item.get("idref")] for item in package.iterfind(".//{*}itemref"))
    return [posixpath.normpath(posixpath.join(folder, unquote(part))) for part in order]

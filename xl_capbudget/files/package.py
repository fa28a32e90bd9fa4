"""A workbook file as it is on disk: a zip of parts, linked by relationships."""

import posixpath
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element
from xml.parsers.expat import ExpatError
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from xl_capbudget.errors import InputError
from xl_capbudget.files.markup import DamagedError, Document

MAX_UNPACKED_BYTES = 1_000_000_000
SAVE_AS = "In Excel, choose File > Save As > Excel Workbook (.xlsx)"

_CHUNK_BYTES = 1 << 18
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    ".xls": "an Excel 97-2003 workbook",
    ".xlsb": "an Excel binary workbook",
    ".ods": "an OpenDocument spreadsheet",
    ".numbers": "a Numbers spreadsheet",
}
_SIGNS_OF_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, NotImplementedError, ExpatError),
    *(LookupError, ValueError, RecursionError),
)


@dataclass(frozen=True)
class Relationship:
    """A link from one part. ``kind`` is the last word of its type, such as ``worksheet``."""

    id: str
    kind: str
    part: str


class Package:
    """The parts of an open workbook. Their names have no leading slash and ignore case."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        self.entries = {_plain(entry.filename).lower(): entry for entry in entries}
        if len(self.entries) < len(entries):
            raise DamagedError("two of its parts have the same name")
        if not all(map(_is_plainly_packed, entries)):
            raise DamagedError("it is packed in a way that Excel does not use")

    def __contains__(self, part: str) -> bool:
        return part.lower() in self.entries

    def size(self, part: str) -> int:
        """The unpacked size of a part. No more than that is ever read from it."""
        return self._entry(part).file_size

    def chunks(self, part: str) -> Iterator[bytes]:
        """The bytes of a part."""
        with self._archive.open(self._entry(part)) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                yield chunk

    def tree(self, part: str) -> Element:
        """The root of an XML part."""
        return Document(self.chunks(part)).finish()

    def relationships(self, part: str) -> list[Relationship]:
        """The links from a part, or from the package itself if ``part`` is empty."""
        listing = relationships_part(part)
        return read_relationships(part, self.tree(listing)) if listing in self else []

    def _entry(self, part: str) -> ZipInfo:
        if part not in self:
            raise DamagedError(f"its part {part} is missing")
        return self.entries[part.lower()]


def relationships_part(part: str) -> str:
    """The part that lists the links from this one."""
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def read_relationships(part: str, listing: Element) -> list[Relationship]:
    """The links from a part to other parts, given the root of its ``relationships_part``."""

    def resolve(target: str) -> str:
        path = posixpath.join("/", posixpath.dirname(part), _plain(target))
        return posixpath.normpath(path).lstrip("/")

    return [
        Relationship(link.attrib["Id"], link.attrib["Type"].split("/")[-1], resolve(target))
        for link in listing
        if (target := link.get("Target")) and link.get("TargetMode") != "External"
    ]


@contextmanager
def open_package(path: Path) -> Iterator[Package]:
    """Open a workbook. Damage that shows while it is being read becomes an ``InputError``."""
    with damage_reported(path), _open_archive(path) as archive:
        package = Package(archive)
        _check_package(path, package)
        yield package


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    """Turn any sign of damage in a workbook into an ``InputError``."""
    try:
        yield
    except DamagedError as error:
        raise _damaged(path, f": {error}") from error
    except _SIGNS_OF_DAMAGE as error:
        raise _damaged(path, "") from error


def _open_archive(path: Path) -> ZipFile:
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        signature = file.read(4)
    if signature.startswith(b"PK"):
        return ZipFile(path)
    if suffix in _OTHER_FORMATS:
        raise _other_format(path, suffix)
    if signature == _OLE_SIGNATURE:
        raise InputError(
            f"{path.name} is protected by a password or a sensitivity label, or is an old .xls "
            "under another name. Remove the password (File > Info > Protect Workbook > Encrypt "
            "with Password), and save a copy as an Excel Workbook (.xlsx)."
        )
    raise InputError(f"{path.name} is {'not a workbook' if signature else 'empty'}. {SAVE_AS}.")


def _check_package(path: Path, package: Package) -> None:
    if "xl/workbook.bin" in package:
        raise _other_format(path, ".xlsb")
    if "[Content_Types].xml" not in package:
        raise _other_format(path, ".ods" if "content.xml" in package else path.suffix.lower())
    unpacked = sum(entry.file_size for entry in package.entries.values())
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path.name} unpacks to {unpacked / 1e6:,.0f} MB, and the limit is "
            f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Copy the input sheets into a new workbook."
        )


def _plain(name: str) -> str:
    return unquote(name).replace("\\", "/")


def _is_plainly_packed(entry: ZipInfo) -> bool:
    encrypted = entry.flag_bits & 1
    return entry.compress_type in (ZIP_STORED, ZIP_DEFLATED) and not encrypted


def _other_format(path: Path, suffix: str) -> InputError:
    kind = _OTHER_FORMATS.get(suffix, "a zip file with no workbook's parts")
    return InputError(f"{path.name} is {kind}, which cannot be read. {SAVE_AS}.")


def _damaged(path: Path, reason: str) -> InputError:
    return InputError(
        f"{path.name} is damaged{reason}. Open it in Excel, with Open and Repair if need be, and "
        "save a new copy."
    )

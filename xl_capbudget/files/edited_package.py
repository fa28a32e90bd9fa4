"""A package being written as an edited copy of another. What is not edited is copied as it is."""

import posixpath
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count, islice
from xml.etree.ElementTree import Element
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl.xml.constants import PKG_REL_NS, REL_NS

from xl_capbudget.files.markup import DECLARATION, append, to_xml
from xl_capbudget.files.package import (
    Package,
    Relationship,
    read_relationships,
    relationships_part,
)

_CONTENT_TYPES = "[Content_Types].xml"
_OFFICE = "application/vnd.openxmlformats-officedocument"
_KINDS = {
    "worksheet": ("xl/worksheets/sheet{}.xml", f"{_OFFICE}.spreadsheetml.worksheet+xml"),
    "styles": ("xl/styles{}.xml", f"{_OFFICE}.spreadsheetml.styles+xml"),
    "sharedStrings": ("xl/sharedStrings{}.xml", f"{_OFFICE}.spreadsheetml.sharedStrings+xml"),
    "drawing": ("xl/drawings/drawing{}.xml", f"{_OFFICE}.drawing+xml"),
    "chart": ("xl/charts/chart{}.xml", f"{_OFFICE}.drawingml.chart+xml"),
}
_SINGLE_KINDS = ("styles", "sharedStrings")  # which many programs look for by their usual names


class EditedPackage:
    """Large parts are written at once, and trees at ``finish``. Equal edits give equal bytes."""

    def __init__(self, source: Package, archive: ZipFile) -> None:
        self.source, self._archive = source, archive
        self._names = {key: entry.filename for key, entry in source.entries.items()}
        self._trees: dict[str, Element] = {}
        self._written: set[str] = set()

    def edit(self, part: str) -> Element:
        """The root of a part, which will be saved with whatever is done to it."""
        if part.lower() not in self._trees:
            self.put(part, self.source.tree(part))
        return self._trees[part.lower()]

    def put(self, part: str, root: Element) -> None:
        """Give a part this content."""
        self._names.setdefault(part.lower(), part)
        self._trees[part.lower()] = root

    def write(self, part: str, pieces: Iterable[str]) -> None:
        """Give a part this content, for good."""
        pieces = iter(pieces)
        self._store(part.lower(), iter(lambda: "".join(islice(pieces, 200)).encode(), b""))

    def links(self, part: str) -> list[Relationship]:
        """The links from a part, as they now stand."""
        listing = relationships_part(part).lower()
        if listing in self._trees:
            return read_relationships(part, self._trees[listing])
        return self.source.relationships(part) if listing in self._names else []

    def add(self, owner: str, kind: str) -> Relationship:
        """Name a new part and link it from ``owner``. It still needs its content."""
        pattern, content_type = _KINDS[kind]
        numbers = chain([""], count(1)) if kind in _SINGLE_KINDS else count(1)
        part = next(
            name for name in map(pattern.format, numbers) if name.lower() not in self._names
        )
        self._names[part.lower()] = part
        self._forget_content_type(part.lower())
        append(self.edit(_CONTENT_TYPES), "Override", PartName=f"/{part}", ContentType=content_type)
        listing = relationships_part(owner)
        if listing.lower() not in self._names:
            self.put(listing, Element("Relationships", xmlns=PKG_REL_NS))
        taken = {link.get("Id") for link in self.edit(listing)}
        new_id = next(name for name in map("rId{}".format, count(1)) if name not in taken)
        target = posixpath.relpath(f"/{part}", posixpath.dirname(f"/{owner}"))
        append(
            self.edit(listing), "Relationship", Id=new_id, Type=f"{REL_NS}/{kind}", Target=target
        )
        return Relationship(new_id, kind, part)

    def unlink(self, owner: str, unwanted: Callable[[str], bool]) -> None:
        """Drop links by their ids, and the parts that nothing else leads to."""
        listing = relationships_part(owner)
        if listing.lower() not in self._names:
            return
        dropped = [link.part for link in self.links(owner) if unwanted(link.id)]
        links = self.edit(listing)
        links[:] = [link for link in links if not unwanted(link.attrib["Id"])]
        if not len(links):
            self._remove(listing.lower())
        if dropped:
            for part in set(self._reach(dropped)) - set(self._reach([""])):
                self._remove(part)
                self._remove(relationships_part(part))

    def finish(self) -> None:
        """Write every part that has not been written yet."""
        for key in self._names:
            if key in self._trees:
                self._store(key, [(DECLARATION + to_xml(self._trees[key])).encode()])
            elif key not in self._written:
                self._store(key, self.source.chunks(key))

    def _reach(self, parts: list[str]) -> Iterator[str]:
        waiting, seen = [part.lower() for part in parts], set()
        while waiting:
            if (part := waiting.pop()) not in seen:
                seen.add(part)
                waiting += (link.part.lower() for link in self.links(part))
                yield part

    def _remove(self, key: str) -> None:
        self._names.pop(key, None)
        self._trees.pop(key, None)
        self._forget_content_type(key)

    def _forget_content_type(self, key: str) -> None:
        types = self.edit(_CONTENT_TYPES)
        types[:] = [entry for entry in types if entry.get("PartName", "").lower() != f"/{key}"]

    def _store(self, key: str, chunks: Iterable[bytes]) -> None:
        entry = ZipInfo(self._names[key])  # dated 1980, as Excel's are
        entry.compress_type, entry.create_system = ZIP_DEFLATED, 0
        with self._archive.open(entry, "w") as stream:
            for chunk in chunks:
                stream.write(chunk)
        self._written.add(key)

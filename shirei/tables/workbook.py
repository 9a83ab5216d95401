"""Read the parts of an .xlsx file: its sheets, shared strings and number formats.

This does not use openpyxl, which in one pass sees neither merged cells nor a formula that lacks its
result, and takes Japanese Excel's built-in date formats for plain numbers.
"""

import contextlib
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, iterparse

import defusedxml.ElementTree

from shirei.messages import message
from shirei.tables.limits import MAX_SHEETS, MIB, Size
from shirei.tables.typed_cells import BUILT_IN_FORMATS, EPOCH_1900, EPOCH_1904, shown_as

ZIP = b"PK\x03\x04"
# An .xls file starts with this, and so does an .xlsx that has a password.
OLD_EXCEL = b"\xd0\xcf\x11\xe0"

_ESCAPE = re.compile("_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")
_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, EOFError, OSError, RuntimeError)


class DamagedError(ValueError):
    """The workbook's archive or XML cannot be read."""

    def __init__(self) -> None:
        super().__init__(message("tables.damaged-workbook"))


@contextlib.contextmanager
def refusing_damage() -> Iterator[None]:
    """Turn whatever a broken workbook raises into a ValueError that a person can act on."""
    try:
        yield
    except defusedxml.DefusedXmlException:
        raise ValueError(message("tables.xml-entities")) from None
    except (*_DAMAGE, LookupError, TypeError, ValueError, OverflowError):
        raise DamagedError from None


class Workbook:
    """This class opens an .xlsx file. One that cannot be read raises ValueError with the cause."""

    def __init__(self, data: bytes, size: Size) -> None:
        self.data = data
        with refusing_damage():
            self.archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never unpacks more than a part's stated size.
        if sum(part.file_size for part in self.archive.infolist()) > size.unpacked_bytes:
            raise ValueError(message("tables.unpacks-too-large", limit=size.unpacked_bytes // MIB))
        if "xl/workbook.xml" not in self.archive.namelist():
            raise ValueError(message("tables.not-a-workbook"))
        with refusing_damage():
            self._read_parts()
        if len(self.sheets) > MAX_SHEETS:
            raise ValueError(message("tables.too-many-sheets", limit=MAX_SHEETS))

    def elements(self, part: str, *names: str) -> Iterator[Element]:
        """Yield a part's elements with these names, each with all of its children.

        An element is dropped once the next is asked for, so a large part takes little memory.
        """
        with self.archive.open(part) as stream:
            # Entities can be declared only before the root, so the slow, safe parser stops there.
            next(defusedxml.ElementTree.iterparse(stream, ("start",), forbid_dtd=True))
            stream.seek(0)
            above: list[Element] = []
            inside = 0
            for event, element in iterparse(stream, ("start", "end")):
                if event == "start":
                    element.tag = element.tag.rpartition("}")[2]
                    above.append(element)
                    inside += element.tag in names
                    continue
                above.pop()
                if element.tag in names:
                    inside -= 1
                    yield element
                if above and not inside:
                    above[-1].clear()

    def _read_parts(self) -> None:
        targets: dict[str, dict[str, str]] = {}  # by kind, then id
        for link in self.elements("xl/_rels/workbook.xml.rels", "Relationship"):
            path = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/")
            targets.setdefault(link.attrib["Type"].rpartition("/")[2], {})[link.attrib["Id"]] = path
        self.sheets: dict[str, str] = {}  # the part, by the name on its tab
        self.epoch = EPOCH_1900
        for each in self.elements("xl/workbook.xml", "sheet", "workbookPr"):
            id = next((value for name, value in each.items() if name.endswith("}id")), "")
            if id in targets["worksheet"]:
                self.sheets[each.attrib["name"]] = targets["worksheet"][id]
            elif each.get("date1904") in ("1", "true"):
                self.epoch = EPOCH_1904
        self.strings = [
            text_of(item)
            for part in targets.get("sharedStrings", {}).values()
            for item in self.elements(part, "si")
        ]
        formats, styles = dict(BUILT_IN_FORMATS), [0]
        for part in targets.get("styles", {}).values():
            for each in self.elements(part, "numFmts", "cellXfs"):
                ids = [int(child.get("numFmtId", 0)) for child in each]
                if each.tag == "cellXfs":
                    styles = ids or styles
                else:
                    formats.update(zip(ids, (c.attrib["formatCode"] for c in each), strict=True))
        self.styles = [shown_as(formats.get(id, "")[:255], self.epoch) for id in styles]


def text_of(item: Element) -> str:
    """Return a string's text, without the furigana that Japanese Excel keeps beside it."""
    runs = (
        each.text if each.tag == "t" else each.findtext("t") for each in item if each.tag != "rPh"
    )
    return unescaped("".join(filter(None, runs)))


def unescaped(text: str) -> str:
    """Put back the characters that a workbook stores as `_xHHHH_`."""
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text

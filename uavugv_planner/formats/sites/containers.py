"""XML and zip archives, opened in bounded time and memory."""

import io
import re
import zipfile
import zlib
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from uavugv_planner.formats.text import quoted
from uavugv_planner.model.checks import MAX_FILE_BYTES
from uavugv_planner.model.errors import InputError

_MAX_ELEMENTS = 1_000_000
_MAX_DEPTH = 200
_MAX_PARTS = 1_000
_WANTED = (".xml", ".rels", ".kml", ".wpml", ".shp", ".dbf", ".prj", ".cpg", ".gpkg")


def parse_xml(text: str) -> Element:
    """Tags are in lower case and without prefix or namespace. Each element has its line as the attribute `line`."""
    # Without namespace processing, because Google Earth files use prefixes that they never declare.
    parser, builder = expat.ParserCreate(), TreeBuilder()
    open_tags: list[str] = []
    elements = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal elements
        elements += 1
        if elements > _MAX_ELEMENTS or len(open_tags) > _MAX_DEPTH:
            raise InputError(f"has more than {_MAX_ELEMENTS:,} XML elements, or nests them over {_MAX_DEPTH} deep")
        open_tags.append(tag.rpartition(":")[2].lower())
        lower = {key.lower(): value for key, value in attributes.items()}
        builder.start(open_tags[-1], lower | {"line": str(parser.CurrentLineNumber)})

    def refuse(name: str, *_: object) -> None:
        raise InputError(
            f"line {parser.CurrentLineNumber}: the XML entity or declaration {quoted(name)} is not allowed"
        )

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = refuse
    try:
        # The text is decoded already, and a blank line before the declaration is a common slip.
        parser.Parse(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text), True)
    except expat.ExpatError as error:
        raise InputError(f"line {error.lineno}: is not valid XML: {expat.ErrorString(error.code)}") from None
    return builder.close()


def unzip(data: bytes) -> dict[str, bytes]:
    """The parts of an archive that a reader knows. Pictures are left packed."""
    parts: dict[str, bytes] = {}
    room_bytes = MAX_FILE_BYTES
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                name = member.filename
                if not name.lower().endswith(_WANTED) or name.startswith("__MACOSX"):
                    continue
                if len(parts) == _MAX_PARTS or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError("is a zip archive with too many parts, or an unusual compression")
                # Counted while unpacking: the sizes that an archive declares can lie.
                with archive.open(member) as file:
                    parts[name] = file.read(room_bytes + 1)
                if (room_bytes := room_bytes - len(parts[name])) < 0:
                    raise InputError(f"unpacks to more than the limit of {MAX_FILE_BYTES / 1e6:g} MB")
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError) as error:
        raise InputError(f"is a damaged or encrypted zip archive: {error}") from None
    return parts

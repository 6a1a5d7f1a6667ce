"""Each dialect's QuickFIX dictionary. That of `foi` is `dialect.xml` with the changes below.

The changes follow the Open Markets Initiative's transcriptions of MIAX's FOI 2.5a and FXD 2.5.
One dictionary serves order entry and the drop copy, on every venue and in every edition. It keeps
the quote messages, which MIAX lacks.
"""

from functools import cache
from typing import Final
from xml.etree.ElementTree import Element, SubElement, fromstring, indent, tostring

from config.sessions import DialectName
from gateway.fix.codec.dictionary import DIALECT, Dictionary, parse_dictionary

_HEADER: Final = "header"
_ONLY_ON_AN_ORDER: Final = (1090, 9018, 9372, 9385, 9449, 9732)

_WITHOUT: Final[dict[str, tuple[int, ...]]] = {
    _HEADER: (144, 145, 212, 213),
    "AB": (76, 1090),
    "F": _ONLY_ON_AN_ORDER,
    "G": (1, 18, 76, *_ONLY_ON_AN_ORDER),
    "AC": (1, 18, 76, 109, 204, 439, 440, 528, *_ONLY_ON_AN_ORDER),
    "H": _ONLY_ON_AN_ORDER,
    "8": (79, 109, 439, 440),
    "9": (37,),
}
# By message, and the count tag of the group that takes them (0 for the body).
_WITH: Final[dict[tuple[str, int], tuple[int, ...]]] = {
    ("s", 552): (79,),
    ("As", 73): (79,),
    ("8", 0): (76, 9946),
    ("UCC", 0): (77, 109),
}
_REQUIRED: Final[dict[str, tuple[int, ...]]] = {"3": (372, 373), "j": (45, 379)}
_VALUES: Final[dict[int, dict[str, str]]] = {
    528: {"A": "AGENCY", "P": "PRINCIPAL", "R": "RISKLESS_PRINCIPAL"},
}
_VALUES_WITHOUT: Final[dict[int, tuple[str, ...]]] = {
    54: ("B",),
    373: ("7", "8"),
    442: ("1",),
}
_FOI_HEAD: Final = """<?xml version="1.0" encoding="UTF-8"?>
<!--
  The foi dialect of miaxsim, for order entry and the drop copy, as a QuickFIX data dictionary.
  It follows second-hand transcriptions of MIAX's interfaces, and is not MIAX's own dictionary.
-->
"""


@cache
def dictionary_text(name: DialectName) -> str:
    lenient = DIALECT.read_text("utf-8")
    return lenient if name == "lenient" else _as_foi(fromstring(lenient))


@cache
def dictionary_of(name: DialectName) -> Dictionary:
    return parse_dictionary(dictionary_text(name))


@cache
def dictionary_of_either() -> Dictionary:
    """It takes whatever one of the dialects would send, as a log of unknown origin needs."""
    root = fromstring(dictionary_text("lenient"))
    parts, names = _parts(root), _names(root)
    _add_tags(parts, names)
    for tag in _WITHOUT["9"]:
        _one(parts["9"], f"field[@name='{names[tag]}']").set("required", "N")
    return parse_dictionary(tostring(root, "unicode"))


def _as_foi(root: Element) -> str:
    fields = {int(field.attrib["number"]): field for field in root.iterfind("fields/field")}
    parts, names = _parts(root), _names(root)
    for msg_type, tags in _WITHOUT.items():
        for element in list(parts[msg_type]):
            if element.attrib["name"] in [names[tag] for tag in tags]:
                parts[msg_type].remove(element)
    _add_tags(parts, names)
    for msg_type, tags in _REQUIRED.items():
        for tag in tags:
            _one(parts[msg_type], f"field[@name='{names[tag]}']").set("required", "Y")
    for tag, values in _VALUES.items():
        for value, description in values.items():
            SubElement(fields[tag], "value", enum=value, description=description)
    for tag, unlisted in _VALUES_WITHOUT.items():
        for value in unlisted:
            fields[tag].remove(_one(fields[tag], f"value[@enum='{value}']"))
    used = {element.get("name") for element in root.iterfind(".//*[@required]")}
    for tag, name in names.items():
        if name not in used:
            _one(root, "fields").remove(fields[tag])
    indent(root)
    return f"{_FOI_HEAD}{tostring(root, 'unicode')}\n"


def _parts(root: Element) -> dict[str, Element]:
    messages = {part.attrib["msgtype"]: part for part in root.iterfind("messages/message")}
    return {**messages, _HEADER: _one(root, _HEADER)}


def _names(root: Element) -> dict[int, str]:
    return {int(one.attrib["number"]): one.attrib["name"] for one in root.iterfind("fields/field")}


def _add_tags(parts: dict[str, Element], names: dict[int, str]) -> None:
    for (msg_type, count_tag), tags in _WITH.items():
        part = parts[msg_type]
        parent = _one(part, f"group[@name='{names[count_tag]}']") if count_tag else part
        for tag in tags:
            SubElement(parent, "field", name=names[tag], required="N")


def _one(parent: Element, path: str) -> Element:
    return next(parent.iterfind(path))

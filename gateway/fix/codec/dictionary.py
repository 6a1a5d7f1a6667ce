"""A data dictionary in QuickFIX's XML format."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Final
from xml.etree.ElementTree import Element, ParseError, fromstring

from config.user_file import UnreadableFileError, read_text
from gateway.errors import DictionaryError
from gateway.fix.codec.formats import COUNT, DATA, FORMATS, INTEGER, TIMESTAMP, WORDS, Format
from miaxwire.fix.fields import STANDARD_DATA_FIELDS, STANDARD_NAMES

DIALECT: Final = Path(__file__).parents[1] / "dialect.xml"

_MAX_DEPTH: Final = 20
# The session rules read these without looking again, so a dictionary must vouch for them.
_HEADER_NEEDS: Final = (8, 9, 35, 34, 49, 52, 56)
_ADMIN_NEEDS: Final = {"0": (), "1": (), "2": (7, 16), "3": (), "4": (36,), "5": (), "A": (108,)}
_NUMBERS: Final = (7, 16, 34, 36, 108)
_TIMES: Final = (52, 122)


@dataclass(frozen=True)
class Field:
    tag: int
    name: str
    format: Format
    values: dict[bytes, str]  # those allowed, with their names; empty allows any

    def __str__(self) -> str:
        return f"{self.name} ({self.tag})"


@dataclass
class Block:
    """What may appear in a header, a body, a trailer or one entry of a repeating group."""

    name: str
    required: dict[int, bool] = field(default_factory=dict)  # every tag, in order
    groups: dict[int, "Block"] = field(default_factory=dict)  # by the tag of their count
    all_tags: set[int] = field(default_factory=set)  # with those inside its groups


@dataclass(frozen=True, eq=False)
class Dictionary:
    fields: dict[int, Field]
    header: Block
    trailer: Block
    messages: dict[bytes, Block]
    data_fields: dict[int, int]  # each one's length field

    def describe(self, tag: int) -> str:
        if tag in self.fields:
            return str(self.fields[tag])
        return f"{STANDARD_NAMES[tag]} ({tag})" if tag in STANDARD_NAMES else f"tag {tag}"


def load_dictionary(path: Path = DIALECT) -> Dictionary:
    """Raises DictionaryError. Sessions whose files say the same share one dictionary."""
    try:
        return parse_dictionary(read_text(path))
    except UnreadableFileError as error:
        raise DictionaryError(str(error)) from None
    except ParseError as error:
        raise DictionaryError(f"{path}: not valid XML: {error}") from None
    except DictionaryError as error:
        raise DictionaryError(f"{path}: {error}") from None


@lru_cache(maxsize=16)
def parse_dictionary(text: str) -> Dictionary:
    root = fromstring(text.lstrip())
    if root.tag != "fix":
        raise DictionaryError(f"not a QuickFIX dictionary: it begins with <{root.tag}>, not <fix>")
    if (version := f"{root.get('major')}.{root.get('minor')}") != "4.2":
        raise DictionaryError(f"<fix> has major and minor {version}, and must have 4.2")
    reader = _Reader(root)
    messages: dict[bytes, Block] = {}
    for element in _section(root, "messages"):
        msg_type = _attribute(element, "msgtype")
        if msg_type.encode() in messages:
            raise DictionaryError(f"message type {msg_type} is defined twice")
        messages[msg_type.encode()] = reader.block(element, _attribute(element, "name"))
    dictionary = Dictionary(
        reader.by_tag,
        reader.block(_section(root, "header"), "the header"),
        reader.block(_section(root, "trailer"), "the trailer"),
        messages,
        reader.data_fields(),
    )
    _check_session_needs(dictionary)
    return dictionary


def _section(root: Element, name: str) -> Element:
    if (section := root.find(name)) is None:
        raise DictionaryError(f"there is no <{name}> section")
    return section


def _attribute(element: Element, name: str) -> str:
    if not (value := element.get(name, "").strip()):
        others = "".join(f' {key}="{text}"' for key, text in element.items() if key != name)
        raise DictionaryError(f'<{element.tag}{others}> needs {name}="..."')
    return value


def _read_field(element: Element) -> Field:
    name, number = _attribute(element, "name"), _attribute(element, "number")
    kind = _attribute(element, "type")
    if not re.fullmatch("[1-9][0-9]{0,8}", number):
        raise DictionaryError(f'field {name} has number="{number}", which is not a tag')
    if (form := FORMATS.get(kind.upper())) is None:
        raise DictionaryError(
            f'field {name} has type="{kind}"; the types are {", ".join(sorted(FORMATS))}'
        )
    values = {_attribute(v, "enum").encode(): v.get("description", "") for v in element}
    if form is WORDS and any(b" " in value for value in values):
        raise DictionaryError(f"field {name} is a list of words, so no value may hold a space")
    return Field(int(number), name, form, values)


class _Reader:
    def __init__(self, root: Element) -> None:
        self.by_tag: dict[int, Field] = {}
        self._by_name: dict[str, Field] = {}
        for new in map(_read_field, _section(root, "fields")):
            if old := self.by_tag.get(new.tag) or self._by_name.get(new.name):
                raise DictionaryError(f"fields {old} and {new} share a name or a number")
            self.by_tag[new.tag] = self._by_name[new.name] = new
        self._components = {_attribute(c, "name"): c for c in root.findall("components/*")}

    def data_fields(self) -> dict[int, int]:
        found = dict(STANDARD_DATA_FIELDS)
        for data in self.by_tag.values():
            if data.format is not DATA:
                found.pop(data.tag, None)
            elif data.tag not in found:
                names = f"{data.name}Len", f"{data.name}Length"
                length = self._by_name.get(names[0]) or self._by_name.get(names[1])
                if length is None:
                    raise DictionaryError(f"data field {data} needs a field {' or '.join(names)}")
                found[data.tag] = length.tag
        return found

    def block(self, element: Element, name: str, depth: int = 0) -> Block:
        block = Block(name)
        self._fill(block, element, True, depth)
        return block

    def _fill(self, block: Block, parent: Element, parent_required: bool, depth: int) -> None:
        if depth > _MAX_DEPTH:
            raise DictionaryError(f"{block.name} has a component or group that contains itself")
        for element in parent:
            name, flag = _attribute(element, "name"), element.get("required", "N").upper()
            if element.tag not in ("field", "group", "component"):
                raise DictionaryError(f"{block.name} has <{element.tag}>, which is not known")
            if flag not in ("Y", "N"):
                raise DictionaryError(f'{name} in {block.name} must have required="Y" or "N"')
            required = parent_required and flag == "Y"
            if name not in (self._components if element.tag == "component" else self._by_name):
                raise DictionaryError(f"{block.name} uses {element.tag} {name}, never defined")
            if element.tag == "component":
                self._fill(block, self._components[name], required, depth + 1)
                continue
            tag = self._by_name[name].tag
            block.required[tag] = required
            block.all_tags.add(tag)
            if element.tag == "group":
                group = block.groups[tag] = self.block(element, name, depth + 1)
                block.all_tags |= group.all_tags
                if not group.required:
                    raise DictionaryError(f"group {name} in {block.name} has no fields")


def _check_session_needs(dictionary: Dictionary) -> None:
    needs: list[tuple[Block, tuple[int, ...]]] = [
        (dictionary.header, _HEADER_NEEDS),
        (dictionary.trailer, (10,)),
    ]
    for msg_type, tags in _ADMIN_NEEDS.items():
        if (message := dictionary.messages.get(msg_type.encode())) is None:
            raise DictionaryError(f"the session-level message type {msg_type} is not defined")
        needs.append((message, tags))
    for block, tags in needs:
        for tag in tags:
            if not block.required.get(tag):
                raise DictionaryError(f"{block.name} must require {dictionary.describe(tag)}")
    for known in dictionary.fields.values():
        if known.tag in _NUMBERS and (known.format not in (INTEGER, COUNT) or known.values):
            raise DictionaryError(f"field {known} must be of type INT, with no list of values")
        if known.tag in _TIMES and (known.format is not TIMESTAMP or known.values):
            raise DictionaryError(f"field {known} must be of type UTCTIMESTAMP")

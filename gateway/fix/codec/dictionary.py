"""A data dictionary in QuickFIX's XML format. Whatever QuickFIX loads is loaded, as it reads it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Final
from xml.etree.ElementTree import Element, ParseError, fromstring

from config.user_file import as_text
from gateway.errors import DictionaryError
from gateway.fix.codec.formats import COUNT, DATA, FORMATS, INTEGER, TEXT, TIMESTAMP, WORDS, Format
from miaxwire.fix.fields import STANDARD_DATA_FIELDS, STANDARD_NAMES

DIALECT: Final = Path(__file__).parents[1] / "dialect.xml"

_MAX_DEPTH: Final = 20
# The session rules read these without looking again, so every dictionary is made to vouch for them.
_HEADER_NEEDS: Final[tuple[int, ...]] = (8, 9, 35, 34, 49, 52, 56)
_TRAILER_NEEDS: Final = (10,)
_ADMIN_NEEDS: Final[dict[bytes, tuple[int, ...]]] = {
    **dict.fromkeys((b"0", b"1", b"3", b"5"), ()),
    b"2": (7, 16),
    b"4": (36,),
    b"A": (108,),
}
_NUMBERS: Final = (7, 16, 34, 36, 108)
_TIMES: Final = (52, 122)
# QuickFIX's parser takes these wherever they stand, and whatever is in them. Ours would not.
_ASIDE: Final = re.compile(r"<!--.*?-->|<\?.*?\?>", re.DOTALL)
_BARE_AMPERSAND: Final = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\w+);)")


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

    def add(self, tag: int, required: bool) -> None:
        self.required[tag] = required or self.required.get(tag, False)
        self.all_tags.add(tag)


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
        with as_text(path.open("rb")) as file:
            # Only a description or a comment has letters of some code page.
            return parse_dictionary(file.read().encode(errors="replace").decode())
    except OSError as error:
        raise DictionaryError(f"{path}: {error.strerror}") from None
    except (ParseError, UnicodeDecodeError) as error:
        raise DictionaryError(f"{path}: not valid XML: {error}") from None
    except DictionaryError as error:
        raise DictionaryError(f"{path}: {error}") from None


@lru_cache(maxsize=16)
def parse_dictionary(text: str) -> Dictionary:
    text = _ASIDE.sub(lambda aside: "\n" * aside[0].count("\n"), text)
    root = fromstring(_BARE_AMPERSAND.sub("&amp;", text).strip("\ufeff\x1a"))
    if root.tag != "fix":
        raise DictionaryError(f"not a QuickFIX dictionary: it begins with <{root.tag}>, not <fix>")
    reader = _Reader(root)
    header, trailer = Block("the header"), Block("the trailer")
    reader.fill(header, root.findall("header/*"))
    reader.fill(trailer, root.findall("trailer/*"))
    messages: dict[bytes, Block] = {}
    for element in _section(root, "messages").findall("message"):
        msg_type = _attribute(element, "msgtype")
        new = Block(element.get("name") or f"message type {msg_type}")
        reader.fill(messages.setdefault(msg_type.encode(), new), element)
    return _with_session_layer(
        Dictionary(reader.by_tag, header, trailer, messages, reader.data_fields())
    )


def _section(root: Element, name: str) -> Element:
    if (section := root.find(name)) is None:
        raise DictionaryError(f"there is no <{name}> section")
    return section


def _attribute(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        others = "".join(f' {key}="{text}"' for key, text in element.items())
        raise DictionaryError(f'<{element.tag}{others}> needs {name}="..."')
    return value.strip()


class _Reader:
    def __init__(self, root: Element) -> None:
        self.by_tag: dict[int, Field] = {}
        self._tags: dict[str, int] = {}
        self._components = {c.get("name"): c for c in reversed(root.findall("components/*"))}
        # Before FIX 4.2, CHAR is the type of any text.
        is_early = root.get("major") == "4" and root.get("minor") in ("0", "1")
        self._formats = (FORMATS | {"CHAR": TEXT}) if is_early else FORMATS
        for element in _section(root, "fields").findall("field"):
            self._define(element)

    def _define(self, element: Element) -> None:
        """A tag that is defined again has both names, the values of both, and the later type."""
        name, number = _attribute(element, "name"), _attribute(element, "number")
        if not re.fullmatch("[0-9]{1,9}", number):
            raise DictionaryError(f'field {name} has number="{number}", which is not a tag')
        tag = self._tags[name] = int(number)
        form = self._formats.get(_attribute(element, "type").upper(), TEXT)
        values = self.by_tag[tag].values if tag in self.by_tag else {}
        for value in element.findall("value"):
            values[_attribute(value, "enum").encode()] = value.get("description", "")
        if form is WORDS:
            values = {word: values[words] for words in values for word in words.split()}
        values.pop(b"", None)
        self.by_tag[tag] = Field(tag, name, form, values)

    def data_fields(self) -> dict[int, int]:
        """One that has no length field ends at the next SOH, as text does."""
        found = dict(STANDARD_DATA_FIELDS)
        for data in list(self.by_tag.values()):
            if data.format is not DATA:
                found.pop(data.tag, None)
            elif length := found.get(data.tag) or self._length_of(data):
                found[data.tag] = length
            else:
                self.by_tag[data.tag] = replace(data, format=TEXT)
        return found

    def _length_of(self, data: Field) -> int | None:
        """QuickFIX takes the tag before, and QuickFIX/n goes by name."""
        before = self.by_tag.get(data.tag - 1)
        named = self._tags.get(f"{data.name}Len") or self._tags.get(f"{data.name}Length")
        return named or (before.tag if before and before.format is COUNT else None)

    def fill(
        self, block: Block, elements: Iterable[Element], is_required: bool = True, depth: int = 0
    ) -> None:
        if depth > _MAX_DEPTH:
            raise DictionaryError(f"{block.name} has a component or group that contains itself")
        for element in elements:
            if element.tag not in ("field", "group", "component"):
                continue
            name = _attribute(element, "name")
            required = is_required and element.get("required") in ("Y", "y")
            if name not in (self._components if element.tag == "component" else self._tags):
                raise DictionaryError(f"{block.name} uses {element.tag} {name}, never defined")
            if element.tag == "component":
                self.fill(block, self._components[name], required, depth + 1)
                continue
            tag, group = self._tags[name], Block(name)
            block.add(tag, required)
            if element.tag == "group":
                self.fill(group, element, depth=depth + 1)
            if group.required:
                block.groups[tag] = group
                block.all_tags |= group.all_tags


def _with_session_layer(dictionary: Dictionary) -> Dictionary:
    """Take from our own dialect what it lacks: from FIX 5.0 on, that is the whole layer."""
    fields, messages = dictionary.fields, dictionary.messages
    if not dictionary.header.required:
        dictionary = replace(dictionary, header=load_dictionary().header)
    needs = [(dictionary.header, _HEADER_NEEDS), (dictionary.trailer, _TRAILER_NEEDS)]
    for msg_type, tags in _ADMIN_NEEDS.items():
        if msg_type not in messages:
            messages[msg_type] = load_dictionary().messages[msg_type]
        needs.append((messages[msg_type], tags))
    for block, tags in needs:
        for tag in tags:
            block.add(tag, required=True)
        for tag in block.all_tags - fields.keys():
            fields[tag] = load_dictionary().fields[tag]
    for tags, formats in ((_NUMBERS, (INTEGER, COUNT)), (_TIMES, (TIMESTAMP,))):
        for known in filter(None, map(fields.get, tags)):
            form = known.format if known.format in formats else formats[0]
            fields[known.tag] = replace(known, format=form, values={})
    return dictionary

"""The table of a layout's fields, for the generated message references."""

from collections.abc import Iterator

from miaxwire.layout import Field


def field_table(fields: tuple[Field, ...], offset: int) -> Iterator[str]:
    yield "| Offset | Bytes | Field | Type | Meaning |"
    yield "|---|---|---|---|---|"
    for field in fields:
        name = f"`{field.name}`" if field.name else "reserved"
        yield f"| {offset} | {field.size} | {name} | {_type(field)} | {field.meaning} |"
        offset += field.size


def _type(field: Field) -> str:
    if not field.name or field.is_text:
        return "text" if field.name else ""
    integer = f"{'i' if field.is_signed else 'u'}{8 * field.size}"
    return f"{integer} /{field.scale:,}" if field.scale else integer

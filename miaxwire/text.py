"""Users' text, made safe to print."""


def printable(text: str | bytes) -> str:
    """Escape control characters, so that a client's text cannot forge a line or move the cursor."""
    if isinstance(text, bytes):
        text = text.decode("utf-8", "backslashreplace")
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)

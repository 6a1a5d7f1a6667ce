"""What the HTML reports share. Each is one file, with no script and nothing to fetch."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from html import escape
from importlib.resources import files

from miaxsim.version import version_line
from miaxwire.text import printable


class Html(str):
    """Markup that `tag` made. Any other text is escaped on its way in."""


def tag(name: str, *children: str, **attributes: str) -> Html:
    pairs = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    inner = "".join(c if isinstance(c, Html) else escape(printable(c)) for c in children)
    return Html(f"<{name}{pairs}>{inner}</{name}>")


def page(title: str, package: str, *body: Html, extends: str = "") -> str:
    """The style is pages.css, and then the report.css of a package, after the one it extends."""
    sheets = [files("miaxsim.output") / "pages.css"]
    sheets += [files(name) / "report.css" for name in (extends, package) if name]
    head = tag(
        "head",
        Html(
            '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
            '<meta http-equiv="Content-Security-Policy" '
            "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
        ),
        tag("title", title),
        tag("style", *(Html(sheet.read_text("utf-8")) for sheet in sheets)),
    )
    return f"<!doctype html>\n{tag('html', head, tag('body', *body), lang='en')}\n"


def masthead(of: str, title: str, verdict: Html, started: float, how: str, *more: Html) -> Html:
    """What the report is of, and how and when it went."""
    when = f"Started {datetime.fromtimestamp(started, UTC):%Y-%m-%d %H:%M:%S} UTC"
    kicker = tag("p", f"miaxsim {of} report", class_="kicker")
    return tag("div", kicker, tag("h1", f"{title} ", verdict), tag("p", when, how), *more)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], style: str, *above: Html) -> Html:
    head = tag("tr", *(tag("th", heading) for heading in headings))
    body = [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    wide = tag("div", tag("table", head, *body, class_=style), class_="wide")
    return tag("section", *above, wide)


def footer(rest: str) -> Html:
    return tag("footer", f"Made by {version_line()}{rest}")

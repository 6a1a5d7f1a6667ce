import re
from pathlib import Path

from miaxsim.client import FixClient, Message
from miaxsim.server import running
from tests.harness import quiet_settings

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def links(page):
    for file, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text("utf-8")):
        yield (page.parent / file).resolve() if file else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    assert [
        (page.name, target.name, anchor)
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ] == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES) - {target for target, _ in links(ROOT / "README.md")} == {ROOT / "README.md"}


async def test_the_order_to_copy_is_accepted():
    (text,) = re.findall(r"^35=D\|(.*)", (ROOT / "docs/fix.md").read_text("utf-8"), re.MULTILINE)
    fields = {int(tag): value for tag, value in re.findall(r"(\d+)=([^|]*)", text)}
    async with running(quiet_settings()) as server, FixClient(server.ports["fix"], "FIRM1") as firm:
        firm.send(Message("D").changed(fields | {200: "203501", 205: "19"}))
        assert [(report[150], report[57]) for report in await firm.sync()] == [("0", "FRMA")]

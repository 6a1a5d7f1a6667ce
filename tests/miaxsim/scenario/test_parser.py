"""Reading scenario files: mistakes, includes, and files as people save them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.rules import RuleSections
from miaxsim.scenario.parser import MAX_MISTAKES, ScenarioError, read_cases
from miaxsim.scenario.script import Step
from miaxsim.scenario.settings import SETTING_KEYS

HEAD = "case one\nvenue miax pearl\nstrategy V +1 A -1 B\n"
CLEAN = HEAD + "force-open  # Müller's\nsell s1 5 V -0.10 gtc\n> reject s1\n? open A yes\n"


def read(folder, content, name="case.scn"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_cases(path)


def mistakes(folder, content):
    with pytest.raises(ScenarioError) as raised:
        read(folder, content)
    return [one.replace(f"{folder}/", "").splitlines()[0] for one in raised.value.mistakes]


def meaning(case):
    steps = [(item.action, item.outcomes) for item in case.story if isinstance(item, Step)]
    return case.name, case.venues, steps, len(case.story)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("byu b2 1 A 1.00", 'unknown step "byu"; did you mean "buy"?'),
        ("buy b2 1 A 1.00 icc", 'unknown order word "icc"; did you mean "ioc"?'),
        ("buy b2 1 a 1.00", 'unknown series or strategy "a"; did you mean "A"?'),
        ("buy b2 1 A", "PRICE is missing; write: buy ID QTY INSTRUMENT PRICE WORD..."),
        ("buy b2 1.5 A 1.00", 'a quantity must be a whole number, not "1.5"'),
        ("buy b2 -1 A 1.00", 'a quantity must be 0 or more, not "-1"'),
        ("buy b2 1 A 1,05", 'a price is dollars such as 1.05, or mkt, not "1,05"'),
        ("buy b2 1 A NaN", 'a price is dollars such as 1.05, or mkt, not "NaN"'),
        ("buy b2 1 A 1 ioc gtc", 'an order has one time in force, not "ioc" and "gtc"'),
        ("buy b2 1 A 1 mm firm", 'an order has one origin, not "mm" and "firm"'),
        ("buy b2 1 A 1 iso iso", '"iso" is given twice'),
        ("buy b2 1 A 1 iso=1", '"iso" takes no value'),
        ("buy b2 1 A 1 protect 2", '"protect" needs a value, with no spaces: protect=VALUE'),
        ("buy b2 1 A 1 directed=lm", 'unknown market maker "lm"; did you mean "lmm"?'),
        ("buy b1 1 A 1.00", 'this case already has an order "b1"; choose another id'),
        ("cancel b11", 'unknown order "b11"; did you mean "b1"?'),
        ("cancel b1 5", 'unexpected "5"; write: cancel ID'),
        ("fill b1 1@1.00", '"fill" is an outcome; begin the line with ">"'),
        ("bbo A - -", '"bbo" is a check; begin the line with "?"'),
        ("wait 1s", 'a wait, in milliseconds, must be a whole number, not "1s"'),
        ("wait 86400001", "a wait is at most a day, 86,400,000 milliseconds"),
        ("quote mm1 V - -", '"V" is a strategy, and this needs a series'),
        ("away X A 1 @ 1 -", 'expected SIZE@PRICE with no spaces, such as 10@1.05, not "1"'),
        ("away X A 1@1.005 -", 'this price must be in whole cents, not "1.005"'),
        ("cross prim x y 1 A 1", 'unknown kind of cross "prim"; did you mean "prime"?'),
        ("cross qcc x y 1 A 1 ioc", 'unknown cross word "ioc"'),
        ("cross qcc x x 1 A 1", 'this case already has an order "x"; choose another id'),
        ("set protection.ticks 1", "a setting must come before the case's first step or check"),
        ("strategy V +1 A -1 F", '"V" already names a series or strategy; choose another name'),
        ("strategy +1 A -1 F", 'a name must come first, and "+1" is not one'),
        ("strategy W 0 A -1 F", "a leg's ratio cannot be 0"),
        ("series C 1/2/2035 50 call", 'an expiry is a date such as 2035-01-19, not "1/2/2035"'),
        ("series C 2035-01-19 0 put", 'a strike must be dollars from 0.001 to 99999.999, not "0"'),
        ("venue perl", 'unknown venue "perl"; did you mean "pearl"?'),
        ("> fil b1 1@1.00", 'unknown outcome "fil"; did you mean "fill"?'),
        ("> fill zz 1@1.00", 'unknown order or market maker "zz"; expected one of b1, plmm, lmm'),
        ("> fill b1 1@1.00 via", "EXCHANGE is missing"),
        ("> notice rfr V buy 1 mustfill=1", 'did you mean "must-fill"?'),
        (">", 'unknown outcome ""; expected one of fill, cancel, reject, engaged, risk, notice'),
        ("? order b1", "this checks nothing; add open=N, book=PRICE or shown=PRICE"),
        ("? open A maybe", 'unknown answer "maybe"; expected one of yes, no'),
        ("include absent.inc", "cannot include absent.inc: No such file or directory"),
        ("buy\x1b[2J", r'unknown step "buy\x1b[2J"'),
    ],
)
def test_a_malformed_line_says_what_is_wrong(tmp_path, line, said):
    [mistake] = mistakes(tmp_path, f"{HEAD}buy b1 1 A 1.00\n{line}\n")
    assert mistake.startswith("case.scn:5: ") and said in mistake


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("set complex.mcp 0.10", 'unknown setting "complex.mcp"; did you mean "complex.mpc"?'),
        ("set complex.auction_ms 501", "complex.auction_ms = 501: must be a whole number from 1"),
        ("set complex.mpc 0,10", 'complex.mpc = "0,10": must be dollars and whole cents'),
        ("set class.ticks Q", 'class.ticks = "Q": must be one of "P", "N", "D"'),
        ("set class.proprietary true", "class.proprietary = true: must be false on pearl"),
        ("set market.time 25:00:00", "market.time must be a time of day such as 09:29:00"),
        ("set protection.ticks", "VALUE is missing; write: set KEY VALUE"),
        ("> reject mm1", "an outcome must follow the step that leads to it"),
    ],
)
def test_a_mistake_before_the_first_step(tmp_path, line, said):
    [mistake] = mistakes(tmp_path, f"{HEAD}{line}\nforce-open\n")
    assert mistake.startswith(f"case.scn:4: {said}")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("# nothing\n", "case.scn: there is no case here; begin with: case NAME"),
        ("halt\n" + CLEAN, "case.scn:1: this is outside any case; begin with: case NAME"),
        ("case\n", "case.scn:1: NAME is missing; write: case NAME"),
        ("case x\nhalt\n", "case.scn:1: this case names no venue; add: venue miax emerald pearl"),
        (HEAD, "case.scn:1: this case has no step and no check"),
        (CLEAN + CLEAN, "case.scn:8: line 1 has a case of this name"),
        (b"case caf\xe9\n", "case.scn:1: byte 0xe9 is not UTF-8 text; save the file as UTF-8"),
    ],
)
def test_a_malformed_file(tmp_path, text, said):
    assert mistakes(tmp_path, text) == [said]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("risk H reset", 'unknown risk group "H"'),
        ("> risk H M engaged", 'unknown risk group "H"'),
        ("buy b 1 A 1.00 group=H", 'unknown risk group "H"'),
        ("buy b 1 A 1.00 group=G by=mm1", "does not cover a market maker's"),
        ("risk G add N orders 0 1000 block", "limit = 0: must be a whole number from 1"),
    ],
)
def test_a_mistake_about_a_risk_group(tmp_path, line, said):
    [mistake] = mistakes(tmp_path, f"{HEAD}risk G add M orders 1 1000 block\n{line}\n")
    assert said in mistake


def test_each_bad_case_is_reported_up_to_a_cap(tmp_path):
    found = mistakes(tmp_path, "".join(f"case c{n}\nhlat\n" for n in range(50)))
    assert [one.split(":")[1] for one in found] == [str(2 * n + 2) for n in range(MAX_MISTAKES)]


def test_every_rule_setting_can_be_set(tmp_path):
    keys = [key for key in SETTING_KEYS if key.split(".")[0] in RuleSections.model_fields]
    assert {"quotes.valid_width", "opening.wait_ms", "complex.max_legging_legs"} < set(keys)
    lines = "set opening.wait_ms 1,500\nset complex.auctions False\nset complex.mpc .1\n"
    [case] = read(tmp_path, f"{HEAD}{lines}set class.style European\nset class.ticks n\nhalt")
    settings = case.venues["miax"]
    assert (settings.opening.wait_ms, settings.complex.auctions) == (1500, False)
    assert settings.complex.mpc == 10
    assert (settings.classes[0].style, settings.classes[0].ticks) == ("european", "N")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "  \n\n   ").rstrip(),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.replace("-", "\u2013"),
        CLEAN.replace("\nsell", "\n\ufeffsell"),
        CLEAN.replace("> ", ">").replace("? ", "?"),
        CLEAN.replace("sell", "Sell").replace("gtc", "GTC").replace("miax ", "MIAX, "),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, content):
    assert meaning(*read(tmp_path, content)) == meaning(*read(tmp_path, CLEAN))


def test_an_include_stands_for_its_lines(tmp_path):
    (tmp_path / "set up").mkdir()
    (tmp_path / "set up/head.inc").write_text("venue miax pearl\ninclude legs.inc\n")
    (tmp_path / "set up/legs.inc").write_text("strategy V +1 A -1 B\n")
    inside = CLEAN.replace(HEAD, "case one\ninclude set up/head.inc\n")
    before = CLEAN.replace(HEAD, 'include "set up\\head.inc"\ncase one\n') + "case two\nhalt\n"
    clean = meaning(*read(tmp_path, CLEAN))
    assert meaning(*read(tmp_path, inside)) == clean
    one, two = read(tmp_path, before)
    assert meaning(one) == clean
    assert list(two.venues) == ["miax", "pearl"]


def test_a_mistake_in_an_included_file_is_reported_there_and_once(tmp_path):
    (tmp_path / "a.inc").write_text("\ncase inner\n")
    assert mistakes(tmp_path, "include a.inc\ncase one\ncase two\n") == [
        "a.inc:2: an included file is set-up for a case, and cannot start one"
    ]


def test_a_circle_of_includes_is_refused(tmp_path):
    (tmp_path / "a.inc").write_text("include b.inc\n")
    (tmp_path / "b.inc").write_text(f"include ../{tmp_path.name}/a.inc\n")
    assert mistakes(tmp_path, HEAD + "include a.inc\n") == [
        "b.inc:1: the includes go round in a circle: case.scn -> a.inc -> b.inc -> a.inc"
    ]


def test_includes_cannot_go_on_without_end(tmp_path):
    for n in range(20):
        (tmp_path / f"{n}.inc").write_text(f"include {n + 1}.inc\n")
    assert mistakes(tmp_path, HEAD + "include 0.inc\n") == ["15.inc:1: includes go at most 16 deep"]
    (tmp_path / "many.inc").write_text("halt\n" * 1000)
    assert mistakes(tmp_path, HEAD + "include many.inc\n" * 101) == [
        "case.scn:1: a case has at most 100,000 lines"
    ]


_WORDS = (
    "buy cross quote away set series strategy include replace > ? fill notice order bbo prime A V "
    "b1 mm1 1 -1 0 1.05 1@1.00 @ - = mkt automatch= book=- class.ticks complex.mpc market.time "
    "quotes.valid_width [{bid=0}] [[ 1e999 9:3 2035-01-19 call . \0 \u0663"
)


@given(st.lists(st.lists(st.sampled_from(_WORDS.split()), max_size=8).map(" ".join), max_size=3))
def test_any_text_is_read_or_explained(tmp_path_factory, lines):
    text = HEAD + "\n".join(lines) + "\nhalt\n"
    try:
        assert len(read(tmp_path_factory.getbasetemp(), text)) == 1
    except ScenarioError as error:
        assert "case.scn:" in str(error)

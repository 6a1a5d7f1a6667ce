"""The dictionary, the validator, and the compiled shapes that must agree with it."""

import random

import pytest

from gateway.errors import DictionaryError
from gateway.fix.codec.dictionary import load_dictionary
from gateway.fix.codec.message import Pick
from gateway.fix.codec.parser import MAX_SHAPES, SIGHTINGS_TO_COMPILE, Parser
from gateway.fix.codec.rejects import RejectReason as R
from miaxwire.fix.framer import GarbledError
from tests.gateway.rig import ECHO_XML, NOW, framed

DICTIONARY = load_dictionary(ECHO_XML)
HEADER = f"34=2|49=A|52={NOW}|56=B|"
LEG = "600=X|623=1|"


def parse(body, kind="D", strict=True):
    return Parser(DICTIONARY, strict, 5).parse(framed(f"35={kind}|{HEADER}{body}"))


@pytest.mark.parametrize(
    "field",
    [
        *(f"44={price}" for price in ("1.15", "1.150", "001.15", "-3", "1.", ".5")),
        *(f"60={NOW}{part}" for part in ("", ".123", ".123456", ".123456789")),
        *("60=20161231-23:59:60", "205=5", "205=05", "205=31", "200=203501", "200=203501w3"),
        *("18=f", "18=o f", "58=caf\xe9\n=", "555=0", "95=3|96=a|b"),
    ],
)
def test_good_values_are_kept_exactly(field):
    message = parse(f"11=A|{field}|")
    tag, value = field.removeprefix("95=3|").split("=", 1)
    assert message.problem is None
    assert message.get(int(tag)) == value.replace("|", "\x01").encode("latin-1")


@pytest.mark.parametrize(
    ("body", "reason", "tag"),
    [
        *(
            (f"11=A|44={price}|", R.INCORRECT_FORMAT, 44)
            for price in ("1,15", "1e2", "NaN", "+1", " 1", "1_0", ".", "-", "1.2.3", "1\n")
        ),
        *(
            (f"11=A|60={stamp}|", R.INCORRECT_FORMAT, 60)
            for stamp in (f"{NOW}.1", f"{NOW}.1234", NOW[:8], "20330230-00:00:00", f"{NOW}Z")
        ),
        ("11=A|205=0|", R.INCORRECT_FORMAT, 205),
        ("11=A|205=32|", R.INCORRECT_FORMAT, 205),
        ("11=A|200=203513|", R.INCORRECT_FORMAT, 200),
        ("11=A|54=12|", R.INCORRECT_FORMAT, 54),
        ("11=A|54=3|", R.VALUE_INCORRECT, 54),
        ("11=A|18=f x|", R.VALUE_INCORRECT, 18),
        ("11=|", R.TAG_WITHOUT_VALUE, 11),
        ("54=1|", R.REQUIRED_TAG_MISSING, 11),
        ("11=A|11=B|", R.TAG_REPEATED, 11),
        ("11=A|34=2|", R.TAG_REPEATED, 34),
        ("11=A|10=000|", R.TAG_REPEATED, 10),
        ("11=A|97=Y|", R.TAG_OUT_OF_ORDER, 97),
        ("11=A|999=1|", R.INVALID_TAG_NUMBER, 999),
        ("11=A|0=1|", R.INVALID_TAG_NUMBER, 0),
        ("11=A|-1=1|", R.INVALID_TAG_NUMBER, -1),
        ("11=A|9385=1|", R.TAG_NOT_DEFINED, 9385),
        (f"11=A|555=1|{LEG}{LEG}", R.INCORRECT_GROUP_COUNT, 555),
        (f"11=A|555=3|{LEG}{LEG}", R.INCORRECT_GROUP_COUNT, 555),
        (f"11=A|555=0|{LEG}", R.INCORRECT_GROUP_COUNT, 555),
        ("11=A|555=1|623=1|600=X|", R.INCORRECT_GROUP_COUNT, 555),
        (f"11=A|555=1|{LEG}78=2|80=1|", R.INCORRECT_GROUP_COUNT, 78),
        (f"11=A|555=6|{LEG * 6}", R.VALUE_INCORRECT, 555),
        (f"11=A|555=1|{LEG}78=-1|", R.VALUE_INCORRECT, 78),
        (f"11=A|555=2|{LEG}600=Y|", R.REQUIRED_TAG_MISSING, 623),
        (f"555=1|{LEG}11=A|611=20350119|", R.GROUP_OUT_OF_ORDER, 611),
        ("11=A|96=x|", R.REQUIRED_TAG_MISSING, 95),
        ("11=A|95=2|96=x|", R.VALUE_INCORRECT, 95),
        ("11=A|95=8|96=x|", R.VALUE_INCORRECT, 95),
    ],
)
@pytest.mark.parametrize("strict", [True, False])
def test_a_mistake_is_named(body, reason, tag, strict):
    problem = parse(body, strict=strict).problem
    assert problem[:2] == (reason, tag)
    assert str(tag) in problem.text and problem.text.isascii() and problem.text.isprintable()


def test_groups_nest_and_share_tags_with_the_body():
    message = parse(f"11=A|555=2|{LEG}78=2|80=3|58=in|80=4|600=Y|623=2|58=out|")
    first, second = message.group(555)
    assert [entry.pick(Pick(80, 58)) for entry in first.group(78)] == [(b"3", b"in"), (b"4", b"")]
    assert (second.get(600), second.group(78), message.get(58)) == (b"Y", [], b"out")


def test_unused_standard_tags_are_skipped_unless_the_session_is_strict():
    body = "142=NY|97=N|11=A|21=1|386=2|336=a|336=b|555=2|600=X|606=1|623=1|600=Y|623=1|"
    message = parse(body + "354=3|355=a|b|", strict=False)
    assert message.problem is None and len(message.group(555)) == 2
    assert (message.ignored, message.get(21)) == ({142, 21, 386, 336, 606, 354, 355}, b"")
    assert parse("11=A|21=1|").problem[:2] == (R.TAG_NOT_DEFINED, 21)


def test_msg_type_must_be_third_and_known():
    assert parse("", kind="*").problem.reason is R.INVALID_MSG_TYPE
    with pytest.raises(GarbledError, match="third field"):
        Parser(DICTIONARY, True, 5).parse(framed("34=2|35=0|"))


def described(parser, frame):
    def tree(tag_map):
        groups = {tag: [tree(entry) for entry in group] for tag, group in tag_map.groups.items()}
        return tag_map.positions, groups, tag_map.ignored

    try:
        message = parser.parse(frame)
    except GarbledError as error:
        return str(error)
    return message.problem, message.values, tree(message.tag_map)


@pytest.mark.parametrize("strict", [True, False])
def test_compiled_shapes_agree_with_the_validator(strict):
    rng, fast, compiled_hits = random.Random(1), Parser(DICTIONARY, strict, 5), 0
    bodies = [
        f"35=D|{HEADER}11=A|54=1|44=1.15|18=f o|60={NOW}.123|200=203501|205=19|58=x|",
        f"35=D|{HEADER}11=A|555=2|{LEG}611=20350131|78=1|80=5|58=a|{LEG}58=b|",
        f"35=D|{HEADER}11=A|95=1|96=x|{'' if strict else '21=1|'}",
        f"35=D|{HEADER}43=N|11=A|{'' if strict else '21=1|'}555=0|",
        f"35=d|{HEADER}58=x|",
    ]
    learned = []
    for body in bodies:
        for _ in range(SIGHTINGS_TO_COMPILE):
            message = fast.parse(framed(body))
        assert message.problem is None
        learned.append(message.tag_map)
    assert fast.shape_count == len(bodies) - 1  # one with a data field is never compiled
    for _ in range(5_000):
        body = rng.choice(bodies)
        for _ in range(rng.randint(1, 2)):
            at, new = rng.randrange(len(body) - 1), rng.choice([*"01239.-: |=foYD\n\xff", ""])
            body = body[:at] + new + body[at + rng.randint(0, 1) :]
        frame = framed(body)
        outcome = described(fast, frame)
        assert outcome == described(Parser(DICTIONARY, strict, 5), frame)
        compiled_hits += not isinstance(outcome, str) and fast.parse(frame).tag_map in learned
    assert compiled_hits > 200


def test_the_shape_cache_is_bounded():
    parser, most = Parser(DICTIONARY, False, 5), 0
    for extra in range(17):
        for tag in range(700, 733):
            frame = framed(f"35=0|{HEADER}{tag}=1|{'21=1|' * extra}")
            for _ in range(SIGHTINGS_TO_COMPILE + 1):
                assert tag in parser.parse(frame).ignored
            most = max(most, parser.shape_count)
    assert parser.shape_count < most == MAX_SHAPES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_dictionary_reads_however_it_was_saved(tmp_path, encoding):
    text = f'\n<?xml version="1.0" encoding="{encoding[:6]}"?>\n' + ECHO_XML.read_text()
    (tmp_path / "d.xml").write_text(text, encoding, newline="\r\n")
    assert load_dictionary(tmp_path / "d.xml").fields == DICTIONARY.fields


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("</fix>", "", "not valid XML: no element found: line"),
        ("fix", "html", "it begins with <html>"),
        ("fields>", "tags>", "no <fields> section"),
        ('number="11"', 'number="x"', 'ClOrdID has number="x"'),
        (' msgtype="B"', "", '<message name="News"> needs msgtype='),
        ('"Side" required', '"Sid" required', "NewOrderSingle uses field Sid, never defined"),
        ('field name="RawData" required', 'component name="Raw" required', "contains itself"),
    ],
)
def test_a_bad_dictionary_gets_a_clear_error(tmp_path, old, new, error):
    path = tmp_path / "bad.xml"
    path.write_text(ECHO_XML.read_text().replace(old, new))
    with pytest.raises(DictionaryError) as caught:
        load_dictionary(path)
    assert str(caught.value).startswith(f"{path}: ") and error in str(caught.value)


FIELD = '<field number="11"'
AGAIN = '<message name="M" msgtype="D"><field name="EventID" required="N"/></message></messages>'


@pytest.mark.parametrize(
    ("old", "new", "body", "wrong"),
    [
        ('minor="2"', 'minor="4"', "11=A|205=0|", 205),
        ('minor="2"', 'minor="1"', "11=A|54=12|", 54),
        ("<fix ", "<!-- a -- b --><?xml version='1.0'?><fix ", "11=A|", None),
        ('name="News"', 'name="Q & A &amp; caf\xe9"', "11=A|", None),
        (' name="News"', "", "11=A|", None),
        ("header>", "head>", "11=A|34=2|", 34),
        ("trailer>", "tail>", "11=A|", None),
        ('type="PRICE"', 'type="MONEY"', "11=A|44=any|", None),
        ('type="PRICE"', 'type="DATA"', "11=A|44=any|", None),
        (
            FIELD,
            f'<field number="54" name="Way" type="CHAR"><value enum="Z"/></field>{FIELD}',
            "11=A|54=Z|",
            None,
        ),
        (FIELD, f'<note/><field number="011" name="Id" type="INT"/>{FIELD}', "11=A|", None),
        ("</messages>", AGAIN, "11=A|9385=1|", None),
        ("</messages>", AGAIN, "9385=1|", 11),
        ('"Side" required="N"', '"Side" required="no"', "11=A|", None),
        ('"Side" required="N"', '"Side" required="y"', "11=A|", 54),
        ('<field name="Side" ', '<note/><group name="Side" ', "11=A|54=1|", None),
        ('enum="f"', 'enum="f g"', "11=A|18=g f|", None),
    ],
)
def test_what_quickfix_loads_is_read_as_it_reads_it(tmp_path, old, new, body, wrong):
    path, text = tmp_path / "odd.xml", ECHO_XML.read_text()
    path.write_text(text.replace(old, new), "latin-1")
    message = Parser(load_dictionary(path), True, 5).parse(framed(f"35=D|{HEADER}{body}"))
    assert old in text and (message.problem and message.problem.tag) == wrong


def test_a_dictionary_is_given_what_the_session_layer_needs(tmp_path):
    fields = {34: "STRING", 52: "STRING", 5000: "LENGTH", 5001: "DATA", 5002: "CHAR"}
    (tmp_path / "d.xml").write_text(
        '<fix major="4" minor="0"><messages><message msgtype="4">'
        + "".join(f'<field name="F{tag}"/>' for tag in (5000, 5001, 5002))
        + "</message></messages><fields>"
        + "".join(f'<field number="{n}" name="F{n}" type="{kind}"/>' for n, kind in fields.items())
        + "</fields></fix>"
    )
    parser = Parser(load_dictionary(tmp_path / "d.xml"), True, 5)
    for text, wrong in [
        (f"35=A|{HEADER}98=0|108=30|", None),
        (f"35=4|{HEADER}36=2|5000=3|5001=a|b|5002=text|", None),
        (f"35=4|{HEADER}", 36),
        (f"35=0|{HEADER}".replace("34=2", "34=x"), 34),
        (f"35=0|{HEADER}".replace(NOW, "soon"), 52),
    ]:
        problem = parser.parse(framed(text)).problem
        assert (problem and problem.tag) == wrong, text

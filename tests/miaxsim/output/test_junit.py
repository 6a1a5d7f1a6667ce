from xml.etree import ElementTree

from hypothesis import example, given
from hypothesis import strategies as st

from miaxsim.output.junit import JUnitCase, junit_xml


def test_suites_and_their_totals():
    report = junit_xml(
        "all",
        [
            JUnitCase("one", "a", seconds=0.25),
            JUnitCase("two", "b", "skipped", message="not supported"),
            JUnitCase("one", "c", "failure", 1, "no <fill>", "line 1\nline 2"),
            JUnitCase("one", "d", "error"),
        ],
    )
    root = ElementTree.fromstring(report)
    keys = ("name", "tests", "failures", "errors", "skipped", "time")
    assert [[element.get(key) for key in keys] for element in (root, *root)] == [
        ["all", "4", "1", "1", None, "1.250"],
        ["one", "3", "1", "1", "0", "1.250"],
        ["two", "1", "0", "0", "1", "0.000"],
    ]
    assert {key for case in root.iter("testcase") for key in case.attrib} == {
        "classname",
        "name",
        "time",
    }
    failure = root.find("testsuite/testcase/failure")
    assert (failure.get("message"), failure.text) == ("no <fill>", "line 1\nline 2")


@given(st.text(st.characters(exclude_categories=())))
@example("\0\x1b\ud800\uffff]]><a>&\"'")
def test_any_text_makes_well_formed_xml(text):
    report = junit_xml(text, [JUnitCase(text, text, "failure", 0, text, text)])
    tags = [element.tag for element in ElementTree.fromstring(report).iter()]
    assert tags == ["testsuites", "testsuite", "testcase", "failure"]

from miaxsim.logs import remarks, spill
from miaxsim.logs.remarks import Remarks
from miaxsim.logs.spill import Spill


def test_only_so_many_kinds_are_listed(monkeypatch):
    monkeypatch.setattr(remarks, "MAX_KINDS", 2)
    said = Remarks()
    for line, text in enumerate(["one", "two", "three", "one"]):
        said.add(line, "fault", text)
    assert [[remark.line for remark in kind.first] for kind in said.kinds.values()] == [[0, 3], [1]]
    assert (said.unlisted, said.counts, said.on_line(0)) == (1, {"fault": 4}, [])


def test_what_is_spilt_comes_back_as_it_was_changed(monkeypatch):
    monkeypatch.setattr(spill, "IN_MEMORY", 2)
    kept, keys = Spill(list[int]), [b"%d" % number for number in range(9)]
    for key in keys:
        kept.put(key, [])
    for turn in range(2):
        for key in keys:
            kept.get(key).append(turn)
    assert [kept.get(key) for key in (*keys, b"none")] == [[0, 1]] * 9 + [None]
    kept.close()

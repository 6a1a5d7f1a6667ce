"""A short run of the fuzzer."""

import pytest

from tests.gateway.fix.fuzz import Fuzzer


@pytest.mark.parametrize("seed", [1, 2])
def test_a_short_fuzz_finds_nothing_and_reaches_every_kind_of_reply(seed):
    fuzzer = Fuzzer(seed)
    for _ in range(2_500):
        fuzzer.step()
    replies = {f">35={kind}" for kind in "01235ADdj"} | {"r35=4", "r35=D", "?", "w", "-"}
    assert replies <= set(fuzzer.seen)

import gc
import re
import shutil
import sys

import pytest

from tests.miaxwire import codec_fuzz

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("gcc"), reason="it needs gcc on Linux"
)


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    return codec_fuzz.load(codec_fuzz.build(tmp_path_factory.mktemp("codec")))


def test_the_c_codec_does_what_its_twin_does(native):
    seen = codec_fuzz.Comparison(native, 1).run(1_500)
    assert len(seen) == 14 and min(seen.values()) > 100, seen


def test_the_c_codec_keeps_no_object(native):
    def blocks_after_a_run():
        codec_fuzz.Comparison(native, 1).run(300)
        re.purge()
        sys._clear_type_cache()
        gc.collect()
        return sys.getallocatedblocks()

    before = blocks_after_a_run()
    assert blocks_after_a_run() - before < 50


@pytest.mark.parametrize(
    "misuse",
    [
        lambda c: c.frame_at("text", 0, 9),
        lambda c: c.frame_at(b"8=FIX", -1, 9),
        lambda c: c.values_at([b"a"], b"\0\0\0\0"),
        lambda c: c.values_at((b"a",), b"\0\0\0"),
        lambda c: c.values_at((b"a",), bytes(4 * 33)),
        lambda c: c.key_at((1,), b"\0\0\0\0"),
        lambda c: c.Packer("<B")(),
        lambda c: c.Packer("<B")(1),
        lambda c: c.Shape((1,)),
        lambda c: c.Shape(((1, b"a"),))("1=a\x01"),
        lambda c: c.Template(b"%d")(number=1),
    ],
)
def test_the_wrong_kind_of_argument_is_an_error_and_no_crash(native, misuse):
    with pytest.raises(TypeError):
        misuse(native)


def test_a_short_fuzz_under_the_sanitizers():
    assert codec_fuzz.under_the_sanitizers(1) == 0

from tests.marketdata.fuzz import fuzz


def test_no_input_crashes_or_hangs_the_sesm_reader():
    endings, _ = fuzz(seed=2, rounds=range(2_000))
    reached = {"request complete", "logged out", "unknown packet type", "no heartbeat for s"}
    assert reached <= endings.keys()

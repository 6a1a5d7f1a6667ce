from tests.harness import served


def test_the_example_settings_start_an_exchange(examples, tmp_path):
    with served(tmp_path, (examples / "exchange.toml").read_text("utf-8")) as exchange:
        assert "venue=emerald" in exchange.log.read_text()

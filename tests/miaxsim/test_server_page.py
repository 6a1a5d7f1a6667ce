import re
import tomllib
from pathlib import Path

from config.loader import settings_from

PAGE = Path(__file__).parents[2] / "docs" / "server.md"


def test_the_settings_on_the_server_page_are_sound():
    (text,) = re.findall(r"```toml\n(.*?)```", PAGE.read_text(), re.DOTALL)
    settings = settings_from(tomllib.loads(text))
    assert settings.market.roll < settings.market.open < settings.market.close
    assert settings.sessions[0].limits.open_orders

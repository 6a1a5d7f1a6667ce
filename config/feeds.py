"""The `[feeds]` table."""

from config.fields import Port, Section


class FeedSettings(Section):
    host: str = "127.0.0.1"
    port: Port = 9879
    gapfill_port: Port = 9880

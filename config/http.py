"""The `[http]` table: the control API and the console."""

from config.fields import Port, Section


class HttpSettings(Section):
    host: str = "127.0.0.1"
    port: Port = 9881

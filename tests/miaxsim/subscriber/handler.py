"""A feed handler that trusts only MIAX's specifications, and fails on whatever they rule out."""

from collections import Counter, defaultdict


class Day:
    """All that a handler knows of one channel. Ids last for a day."""

    def __init__(self):
        self.classes = {}  # by instrument: ("series", id) or ("strategy", id)
        self.open = set()
        self.sides = {}
        self.orders = {}
        self.prints = {}


class Handler:
    def __init__(self, from_the_start=True):
        """One that joins by a refresh has not seen the day's prints."""
        self.days = defaultdict(Day)
        self._from_the_start = from_the_start
        self._testing = set()

    def read(self, messages):
        for message in messages:
            channel = message.channel
            if message.type == "S":
                if message["status"] == "S":
                    self.days[channel] = Day()
                (self._testing.add if message["status"] == "1" else self._testing.discard)(channel)
            elif message.type != "1" and channel not in self._testing:
                self._apply(self.days[channel], message)

    def state(self):
        """By instrument or order id, what is not empty."""
        days = self.days.values()
        volume = Counter()
        for day in days:
            for instrument, size in day.prints.values():
                volume[instrument] += size
        return {
            "classes": {
                n: (c, name) for c, d in self.days.items() for n, name in d.classes.items()
            },
            "open": {instrument for day in days for instrument in day.open},
            "quotes": {key: side for day in days for key, side in day.sides.items() if side[1]},
            "orders": {n: order for day in days for n, order in day.orders.items()},
            "volume": dict(volume),
        }

    def _apply(self, day, message):
        fields, kind = message.fields, message.type
        instrument = ("series", fields.get("product_id"))
        if "strategy_id" in fields:
            instrument = ("strategy", fields["strategy_id"])
        if kind in "PC":
            self._list(day, instrument, message)
        elif kind == "H":
            if fields["status"] == "H":
                day.open -= {n for n, name in day.classes.items() if name == fields["underlying"]}
        elif kind == "x":
            assert day.orders.pop(fields["order_id"], None), f"never shown: {message}"
        elif instrument not in day.classes and not (kind == "X" or fields.get("correction")):
            # What has just been made inactive may still be emptied.
            assert not fields.get("bid_size", 1) + fields["offer_size"], f"not listed: {message}"
        elif kind in "FR":
            terms = (fields["side"], _as_the_engine_has(message, "price"), fields["open_quantity"])
            day.orders[fields["order_id"]] = (instrument, *terms)
        elif kind in "Tt":
            key = fields["trade_id"], fields.get("correction", 0)
            assert key not in day.prints, message
            day.prints[key] = instrument, fields["size"]
        elif kind == "X":
            cancelled = day.prints.pop((fields["trade_id"], fields["correction"]), None)
            assert cancelled == (instrument, fields["size"]) or not self._from_the_start, message
        elif kind not in "Ll":
            self._quote(day, instrument, message)

    def _list(self, day, instrument, message):
        if message["active"] == "I":
            day.classes.pop(instrument, None)
            day.open.discard(instrument)
            day.sides = {key: side for key, side in day.sides.items() if key[0] != instrument}
            return
        if message.type == "C":
            assert message["reason"] == "N" or instrument in day.classes, message
            assert all(("series", leg["product_id"]) in day.classes for leg in message["legs"])
        day.classes[instrument] = message["underlying"]

    def _quote(self, day, instrument, message):
        fields = message.fields
        for side in ("bid", "offer"):
            if side in fields:
                extra = fields.get(f"{side}_customer_size", 0), fields.get(f"{side}_condition", "")
                day.sides[instrument, side] = (
                    _as_the_engine_has(message, side),
                    fields[f"{side}_size"],
                    *extra,
                )
        conditions = {day.sides.get((instrument, side), "?")[-1] for side in ("bid", "offer")}
        if message.type != "a":
            # ToM 1.3 and cToM 1.3. A series that is firm on neither side has closed.
            trades = conditions & set("AB" if instrument[0] == "series" else "AWSC")
            (day.open.add if trades else day.open.discard)(instrument)


def _as_the_engine_has(message, name):
    return message[name] if "strategy_id" in message.fields else message.cents(name)

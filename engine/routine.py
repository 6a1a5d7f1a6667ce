"""The events of an order that rests or trades, which are nearly all of them."""

from engine.events import Accepted, Booked, Event, Filled, TopOfMarket, Traded


def is_routine(event: Event) -> bool:
    """Compiled, this is several times as fast as a look in a table of types."""
    kind = type(event)
    return (
        kind is Filled
        or kind is Traded
        or kind is Accepted
        or kind is Booked
        or kind is TopOfMarket
    )

from engine.commands import Quote
from miaxsim.server import running
from tests.harness import quiet_settings


async def test_a_batch_fills_up_even_if_it_is_settled_after_every_command():
    async with running(quiet_settings(), http=False) as server:
        exchange = server.exchange
        for size in range(1, 2_000):
            quote = Quote(exchange.ids.order(), "", "MM1", "q", 1, 100, size, 110, size)
            exchange.submit("XYZ", quote)
            exchange.settle()
            assert size > 100 or not exchange.is_full()
        assert exchange.is_full()
        exchange.commit()
        assert not exchange.is_full()

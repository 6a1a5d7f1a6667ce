"""A firm's own certification tests, which run beside ours and appear in the same reports.

    miaxsim certify desk --tests examples/my_certification.py --demo

docs/own-tests.md describes what a test can do.
"""

from miaxsim.certify.kit import BUY, SELL, Fault, Feature, Suite, Ticket, Trial, order_fact, require

suite = Suite("desk", "Our desk's own rules", needs=(Feature.ORDERS,))


@suite.case("Gives its orders short ClOrdIDs", "Our back office keeps 20 characters")
async def short_ids(trial: Trial) -> str:
    market = await trial.open_market()
    await trial.desk.place(Ticket(BUY, 5, market.put, 120))
    sent = next(entry for entry in trial.orders.entries if entry.received("D"))
    require(len(sent[11]) <= 20, f"ClOrdID {sent[11]} has over 20 characters.", sent)
    return f"The ClOrdID was {sent[11]}."


@suite.case("Counts a fill that comes before the acknowledgement", "Our incident log")
async def early_fill(trial: Trial) -> str:
    market = await trial.open_market()
    market.order(SELL, 4, market.call, 120)
    trial.script.fault("The exchange will report the fill first, and then accept the order.")
    trial.orders.session.inject(Fault.FILL_BEFORE_ACK)
    order = await trial.desk.send(Ticket(BUY, 10, market.call, 120))
    await trial.orders.automatic(lambda e: e.sent("8") and e[150] == "0", "No acknowledgement came")
    lost = {10: "the client let the late acknowledgement undo the fill"}
    return await trial.prove_quantity(order_fact("leaves", "the open quantity", (order,), 6, lost))

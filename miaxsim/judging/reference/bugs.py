"""The reference client with one bug at a time, and the test that each must fail.

For each message and order state that the exchange can send, these are the likely misreadings.
"""

from dataclasses import dataclass, replace
from typing import Final

from miaxsim.client import new_order
from miaxsim.judging.reference import book_bugs as books
from miaxsim.judging.reference import clearer
from miaxsim.judging.reference import handler_bugs as handlers
from miaxsim.judging.reference import maker_bugs as makers
from miaxsim.judging.reference import session_bugs as sessions
from miaxsim.judging.reference.harness import Parts
from miaxsim.judging.reference.message_bugs import copies, cut, reads, sends, unsigned
from miaxwire.terms import ShortSale


@dataclass(frozen=True)
class Bug:
    test: str
    says: str  # the words of the verdict that name the mistake
    parts: Parts
    in_a_soak: bool = True  # whether it can show on a busy market


def _clears(test: str, says: str, handler: type[clearer.Clearer]) -> Bug:
    return Bug(f"clearing.{test}", says, Parts(clearer=handler), in_a_soak=False)


BUGS: Final = {
    # The session layer
    "never-heartbeats": Bug(
        "session.heartbeat", "never heartbeats by itself", Parts(session=sessions.NeverHeartbeats)
    ),
    "drops-test-id": Bug(
        "session.test-request",
        "a Heartbeat that has the same TestReqID",
        Parts(session=sessions.DropsTestId),
    ),
    "ignores-resend-request": Bug(
        "session.resend-order",
        "ignored the ResendRequest",
        Parts(session=sessions.IgnoresResendRequest),
    ),
    "resends-without-possdup": Bug(
        "session.resend-order",
        "PossDupFlag (43) is missing",
        Parts(session=sessions.ResendsWithoutPossDup),
    ),
    "ignores-gaps": Bug(
        "session.gap", "ignored a sequence gap", Parts(session=sessions.IgnoresGaps)
    ),
    "counts-duplicates": Bug(
        "session.duplicate",
        "counted a PossDup duplicate as a second fill",
        Parts(session=sessions.CountsDuplicates),
    ),
    "drops-resent-fills": Bug(
        "session.lost-fill",
        "did not apply the fill that was resent",
        Parts(session=sessions.DropsResentFills),
    ),
    "forgets-numbers": Bug(
        "session.reconnect", "lost its sequence numbers", Parts(session=sessions.ForgetsNumbers)
    ),
    "keeps-old-numbers": Bug(
        "session.daily-reset",
        "kept yesterday's sequence numbers",
        Parts(session=sessions.KeepsYesterdaysNumbers),
    ),
    # What it sends
    "sends-puts-as-calls": Bug(
        "simple.customer-sell", "PutOrCall (201) is 1", sends({201: "0"}, {201: "1"})
    ),
    "always-opens": Bug("simple.customer-sell", "OpenClose (77) is O", sends({77: "C"}, {77: "O"})),
    "always-firm": Bug("simple.customer-sell", "(204) is 1", sends({204: "0"}, {204: "1"})),
    "prices-market-orders": Bug(
        "simple.market", "OrdType (40) is 2", sends({40: "1"}, {40: "2", 44: "2.00"})
    ),
    "sends-ioc-as-day": Bug("simple.ioc", "TimeInForce (59) is 0", sends({59: "3"}, {59: "0"})),
    "drops-iso": Bug("simple.iso", "ExecInst (18) lacks f", sends({18: "f"}, {18: None})),
    "drops-dnr": Bug(
        "simple.do-not-route", "(76) is missing and should be DNR", sends({76: "DNR"}, {76: None})
    ),
    "cancels-with-same-clordid": Bug(
        "simple.cancel",
        "ClOrdID (11) was already used",
        sends({35: "F"}, lambda m: {11: m.get(41, m[11])}),
    ),
    # Fills
    "adds-up-cumqty": Bug(
        "simple.partial-fills", "added up CumQty", reads({150: "1"}, lambda m: {32: m[14]})
    ),
    "keeps-last-fill": Bug(
        "simple.partial-fills", "counted only the last fill", Parts(blotter=books.KeepsLastFill)
    ),
    "ends-on-partial-fill": Bug(
        "simple.complete-fill",
        "took a partial fill for the end",
        Parts(blotter=books.EndsOnAnyFill),
    ),
    "ignores-final-fill": Bug(
        "simple.complete-fill", "missed the fill that completed", reads({150: "2"}, None)
    ),
    "drops-equal-fills": Bug(
        "simple.complete-fill",
        "took a fill of the same size and price for a duplicate",
        Parts(blotter=books.DropsEqualFills),
    ),
    "trusts-avgpx": Bug(
        "simple.market",
        "gave AvgPx (6), which MIAX leaves at 0",
        reads({35: "8"}, lambda m: {31: m[6]}),
    ),
    "keeps-last-price": Bug(
        "simple.iso", "gave the last price", Parts(blotter=books.KeepsLastPrice)
    ),
    "averages-unweighted": Bug(
        "simple.iso", "did not weight the average", Parts(blotter=books.AveragesUnweighted)
    ),
    "fills-at-the-limit": Bug(
        "simple.do-not-route", "gave the limit", Parts(blotter=books.FillsAtTheLimit)
    ),
    "ignores-routed-fills": Bug(
        "simple.routed", "ignored the routed fill", reads({207: "AWAY"}, None)
    ),
    "counts-status-as-fill": Bug(
        "simple.status",
        "took the status report (20=3) for another fill",
        reads({20: "3"}, lambda m: {20: "0", 32: m[14]}),
    ),
    # Cancels, expiries and rejects
    "ignores-cancel-answer": Bug(
        "simple.cancel",
        "still counts the cancelled contracts",
        reads({150: "4"}, lambda m: {150: "0" if 41 in m else "4"}),
    ),
    "ignores-cancels": Bug(
        "simple.price-protection",
        "still counts the cancelled contracts",
        Parts(blotter=books.IgnoresUnsolicitedCancels),
    ),
    "takes-cancel-for-fill": Bug(
        "simple.ioc", "took LeavesQty 0 for a complete fill", Parts(blotter=books.FillsOnCancel)
    ),
    "forgets-fills-on-cancel": Bug(
        "simple.ioc",
        "forgot the fill when the rest was cancelled",
        Parts(blotter=books.ForgetsFillsOnCancel),
    ),
    "ends-on-cancel-request": Bug(
        "simple.cancel-rejected",
        "forgot a working order whose cancel was rejected",
        Parts(blotter=books.EndsOnRequest),
    ),
    "ends-on-cancel-reject": Bug(
        "simple.cancel-rejected",
        "forgot a working order whose cancel was rejected",
        Parts(blotter=books.EndsOnCancelReject),
    ),
    "restores-on-cancel-reject": Bug(
        "simple.cancel-too-late",
        "lost the fill that beat its cancel",
        Parts(blotter=books.RestoresOnCancelReject),
    ),
    "ends-on-pending-cancel": Bug(
        "simple.pending-cancel",
        "took a pending cancel for a final one",
        reads({150: "6"}, {150: "4"}),
    ),
    "drops-fills-pending-cancel": Bug(
        "simple.pending-cancel", "dropped a fill that had OrdStatus 6", reads({39: "6"}, None)
    ),
    "ignores-expiry": Bug(
        "simple.end-of-day", "still counts the Day order as open", reads({150: "3"}, None)
    ),
    "expires-gtc": Bug(
        "simple.end-of-day",
        "lost the GTC order",
        Parts(blotter=books.ExpiresEverything),
        in_a_soak=False,
    ),
    "ignores-rejects": Bug(
        "simple.rejected", "counts the rejected order as open", reads({150: "8"}, None)
    ),
    "ends-on-any-reject": Bug(
        "simple.duplicate-clordid",
        "took the reject of the duplicate for the end",
        Parts(blotter=books.EndsOnAnyReject),
    ),
    # Replaces
    "keeps-first-clordid": Bug(
        "simple.replace",
        "an accepted replace gave the order a new ClOrdID",
        Parts(blotter=books.KeepsFirstId),
    ),
    "keeps-old-size": Bug(
        "simple.replace-after-fill",
        "kept the size from before the replace",
        Parts(blotter=books.KeepsOldSize),
    ),
    "forgets-fills-on-replace": Bug(
        "simple.replace-after-fill", "forgot the fill", Parts(blotter=books.ForgetsFillsOnReplace)
    ),
    "replaces-with-leaves": Bug(
        "simple.replace-after-fill",
        "OrderQty (38) is 5 and should be 9",
        Parts(blotter=books.ReplacesWithLeaves),
    ),
    "ends-on-replace-reject": Bug(
        "simple.replace-rejected",
        "forgot a working order whose replace was rejected",
        Parts(blotter=books.EndsOnReplaceReject),
    ),
    "resizes-on-request": Bug(
        "simple.replace-rejected",
        "applied a replace that was rejected",
        Parts(blotter=books.ResizesOnRequest),
    ),
    "renames-on-request": Bug(
        "simple.replace-rejected",
        "a rejected request leaves the order its ClOrdID",
        Parts(blotter=books.RenamesOnRequest),
    ),
    "resizes-on-pending-replace": Bug(
        "simple.pending-replace",
        "took a pending replace for a final one",
        Parts(blotter=books.ResizesWhenPending),
    ),
    "drops-fills-pending-replace": Bug(
        "simple.pending-replace", "dropped a fill that had OrdStatus E", reads({39: "E"}, None)
    ),
    # Strategies
    "unsigned-credit": Bug(
        "complex.credit", "The net price has the wrong sign", sends({35: "AB"}, unsigned)
    ),
    "unsigned-replace": Bug(
        "complex.replace", "The net price has the wrong sign", sends({35: "AC"}, unsigned)
    ),
    "drops-ratio": Bug("complex.legging", "LegRatioQty (623) is 1", sends({35: "AB"}, {623: "1"})),
    "counts-legs": Bug(
        "complex.legging",
        "counted the legs' reports (442=2) as fills",
        Parts(blotter=books.CountsLegs),
    ),
    "drops-caoa": Bug(
        "complex.auction", "(9018) is missing and should be A", sends({9018: "A"}, {9018: None})
    ),
    "sends-caoao-as-caoa": Bug(
        "complex.auction-only", "(9018) is A and should be O", sends({9018: "O"}, {9018: "A"})
    ),
    "wrong-auction-id": Bug(
        "complex.response",
        "answered with the wrong id, the strategy id",
        Parts(handler=handlers.AnswersWithStrategyId),
    ),
    # Positions
    "books-sales-as-bought": Bug(
        "positions.series", "booked a sale as bought", reads({54: "2", 442: ""}, {54: "1"})
    ),
    "books-puts-as-calls": Bug(
        "positions.series", "booked a put as a call", reads({35: "8", 201: "0"}, {201: "1"})
    ),
    "books-sold-legs-as-bought": Bug(
        "positions.legs", "booked a sold leg as bought", reads({442: "2"}, {54: "1"})
    ),
    "ignores-legs": Bug("positions.legs", "left out the legs' reports", reads({442: "2"}, None)),
    "keeps-one-trade-a-leg": Bug(
        "positions.leg-trades",
        "kept only one of a leg's trades",
        Parts(trades=books.KeepsOneTradeALeg),
    ),
    "copies-sold-legs-as-bought": Bug(
        "positions.copied-legs", "booked a sold leg as bought", copies({442: "2"}, {54: "1"})
    ),
    "ignores-busts-of-legs": Bug(
        "positions.busted-leg", "ignored the bust of a leg", Parts(trades=books.IgnoresBustsOfLegs)
    ),
    # Stock legs and limit states
    "books-shares-as-contracts": Bug(
        "stock.shares",
        "booked shares as contracts",
        reads({461: "ES"}, lambda m: {32: str(int(m[32]) // 100)}),
    ),
    "sends-two-decimals": Bug(
        "stock.four-decimals",
        "cut a net price of four decimals to two",
        sends({40: "2"}, cut(44)),
    ),
    "reads-two-decimals": Bug(
        "stock.four-decimals",
        "cut a fill's price of four decimals to two",
        reads({442: "3"}, cut(31)),
    ),
    "unmarked-short-sale": Bug(
        "stock.short-sale",
        "did not mark the short sale",
        Parts(new_order=lambda order: new_order(replace(order, short_sale=ShortSale.LONG))),
    ),
    "books-short-sale-as-bought": Bug(
        "stock.short-sale", "did not book a short sale (54=5) as sold", reads({54: "5"}, {54: "1"})
    ),
    "assumes-market-orders-fill": Bug(
        "stock.limit-state",
        "took a market order that a limit state refused for filled",
        Parts(blotter=books.AssumesMarketOrdersFill),
    ),
    # The Risk Protection Monitor
    "rejects-risk-notices": Bug(
        "risk.block", "Invalid MsgType CB", Parts(session=sessions.RejectsUnknownTypes)
    ),
    "ends-orders-on-a-block": Bug(
        "risk.block", "took a block for a cancel", Parts(blotter=books.EndsAllOnABlock)
    ),
    # The drop copy
    "ignores-busts": Bug("drop-copy.bust", "ignored the bust", copies({20: "1"}, None)),
    "adds-busts": Bug(
        "drop-copy.bust", "took the bust for a fill", Parts(trades=books.AddsAmendments)
    ),
    "busts-first-trade": Bug(
        "drop-copy.bust", "busted the wrong trade", Parts(trades=books.AmendsFirstTrade)
    ),
    "ignores-size-corrections": Bug(
        "drop-copy.correct-size", "ignored the corrections", Parts(trades=books.KeepsOldQuantity)
    ),
    "ignores-second-correction": Bug(
        "drop-copy.correct-size", "ignored the second correction", copies({9021: "2"}, None)
    ),
    "adds-corrections": Bug(
        "drop-copy.correct-size",
        "took the corrections for fills",
        Parts(trades=books.AddsCorrections),
    ),
    "ignores-price-corrections": Bug(
        "drop-copy.correct-price", "ignored the correction", Parts(trades=books.KeepsOldPrice)
    ),
    "counts-copied-legs": Bug(
        "drop-copy.complex-fill",
        "counted the legs' reports (442=2) as fills",
        Parts(trades=books.TakesLegsForFills),
    ),
    # The feeds
    "ignores-feed-gaps": Bug(
        "feeds.gap", "ignored a gap in the feed", Parts(handler=handlers.IgnoresFeedGaps)
    ),
    "skips-wide-quotes": Bug(
        "feeds.wide-quote", "skipped the wide form", Parts(handler=handlers.SkipsWideQuotes)
    ),
    "applies-test-traffic": Bug(
        "feeds.test-traffic", "applied test traffic", Parts(handler=handlers.AppliesTestTraffic)
    ),
    "ignores-trade-cancels": Bug(
        "feeds.corrected-trade",
        "counted a corrected trade twice",
        Parts(handler=handlers.IgnoresTradeCancels),
    ),
    "reads-only-line-a": Bug(
        "mach.b-line", "did not fail over to line B", Parts(handler=handlers.ReadsOnlyLineA)
    ),
    "knows-only-primary-port": Bug(
        "mach.backup-port",
        "did not fail over to the backup port",
        Parts(handler=handlers.KnowsOnlyThePrimaryPort),
    ),
    # MEI and MEO
    "silent-maker": Bug(
        "express.heartbeat", "The client never heartbeats on", Parts(maker=makers.NeverHeartbeats)
    ),
    "quotes-in-cents": Bug(
        "express.quote", "a price has four implied decimals", Parts(maker=makers.SendsCents)
    ),
    "takes-fills-for-totals": Bug(
        "express.fills",
        "took an execution for a running total",
        Parts(maker=makers.TakesFillsForTotals),
    ),
    "keeps-rejected-side": Bug(
        "express.rejected-side",
        "still counts the bid that its rejected entry cancelled",
        Parts(maker=makers.KeepsARejectedSide),
    ),
    "never-resets": Bug("express.arm", "did not reset", Parts(maker=makers.NeverResets)),
    "counts-executions-twice": Bug(
        "express.duplicate",
        "counted a duplicate as a second fill",
        Parts(maker=makers.CountsDuplicates),
    ),
    "ignores-express-gaps": Bug("express.gap", "ignored a gap", Parts(maker=makers.IgnoresGaps)),
    "rejoins-live": Bug(
        "express.reconnect", "came back wanting 0", Parts(maker=makers.RejoinsLive)
    ),
    # The Clearing Trade Drop
    "clears-live-only": _clears("login", "wants sequence number 0", clearer.JoinsLive),
    "silent-clearer": _clears("heartbeat", "never heartbeats on", clearer.NeverHeartbeats),
    "clears-by-trade-id": _clears(
        "sides", "keeps one side for each trade id", clearer.KeysByTradeId
    ),
    "clears-by-transaction": _clears(
        "legs", "keeps one side for each transaction id", clearer.KeysByTransaction
    ),
    "clears-shares-as-contracts": _clears(
        "stock", "booked shares as contracts", clearer.TakesSharesForContracts
    ),
    "clears-corrections-as-trades": _clears(
        "correct-size", "took the corrections for trades", clearer.AddsUp
    ),
    "clears-no-corrections": _clears(
        "correct-price", "ignored the correction", clearer.IgnoresCorrections
    ),
    "clears-no-corrected-bust": _clears("bust", "ignored the bust", clearer.WantsAHigherCorrection),
    "clears-duplicates": _clears(
        "duplicate", "counted a duplicate as a second trade", clearer.CountsDuplicates
    ),
    "ignores-clearing-gaps": _clears("gap", "ignored a gap", clearer.IgnoresGaps),
    "clears-a-replay-again": _clears(
        "reconnect", "booked a replayed trade a second time", clearer.RebooksAReplay
    ),
}

"""Only what the venue's specification lists is sent. The rig checks every other test's too."""

from itertools import product

import pytest

from config.venue import venue_profile
from engine.views import Top
from gateway.express import statuses
from miaxsim.express import QuoteSide
from miaxwire.express.messages import layouts_of, responses_of
from miaxwire.terms import BUY, SELL
from tests.gateway.express.listed import LISTED
from tests.gateway.express.rig import market
from tests.gateway.fix.orders.test_reasons import all_reasons

# A venue cannot give the reasons of what it lacks: SLAP, Post-Only quotes, or strategies on `eq`.
SLAP, POST_ONLY, COMPLEX = {189}, {131, 196, 450}, {220, 221, 223, 224}


def codes(code_of, but=()):
    return {code_of(reason).decode() for reason in all_reasons() if reason.number not in but}


@pytest.mark.parametrize(("venue", "lacks"), [("miax", POST_ONLY), ("emerald", SLAP)])
def test_every_reason_has_a_listed_code_on_mei(venue, lacks):
    express = venue_profile(venue).express
    for key, found in {
        "QR.entries.status": codes(lambda reason: statuses.of(statuses.QUOTE, reason), lacks),
        "ER.status": codes(lambda reason: statuses.of(statuses.EQUOTE, reason), COMPLEX),
        "CR.status": codes(lambda reason: statuses.of(statuses.EQUOTE, reason)),
        "XN.reason": codes(lambda reason: statuses.of(statuses.MEI_CANCEL, reason), lacks)
        | codes(statuses.of_a_cancelled_equote),
        "QP.trigger": codes(lambda reason: statuses.trigger(reason, express)),
    }.items():
        assert found - set(LISTED[venue][key]) == set(), key


def test_every_reason_has_a_listed_code_on_meo():
    for key, table in ("LR.entries.status", statuses.ORDER), ("XN.reason", statuses.MEO_CANCEL):
        assert {code.decode() for code in table.values()} | {"Z"} <= set(LISTED["pearl"][key])


@pytest.mark.parametrize("venue", LISTED)
def test_the_manual_has_each_listed_code_and_none_that_no_venue_lists(venue):
    family = ("pearl",) if venue == "pearl" else ("miax", "emerald")
    for key, listed in LISTED[venue].items():
        letter, *entries, name = key.split(".")
        layout = layouts_of(venue)[letter]
        [field] = [one for one in (layout.leg if entries else layout.fields) if one.name == name]
        assert set(listed) <= set(field.codes), key
        if name != "status":
            others = LISTED if letter == "SN" else family
            assert set(field.codes) == {code for one in others for code in LISTED[one][key]}


@pytest.mark.parametrize("venue", LISTED)
async def test_every_mass_cancel_and_reset_gets_a_listed_status(venue):
    halves = [{"simple": s, "complex": c} for s, c in product("SQYN?", "NY?")]
    scopes = [{"scope": scope} for scope in "SDA?"]
    forms = {"xq": scopes, "P1": scopes} if venue == "pearl" else {"xk": halves, "PC": halves}
    requests = [
        (letter, {**form, "slap_codes": slap_codes})
        for both in zip(*forms.values(), strict=True)
        for letter, form in zip(forms, both, strict=True)
        for slap_codes in (0, 1, 1)
    ]
    requests += [(letter, {}) for letter in ("xq", "PX") if letter in responses_of(venue)]
    async with market(venue) as m:
        seen = set()
        for prepare in (lambda: None, m.control.day.close):
            prepare()
            for (letter, fields), underlying in product(requests, ("XYZ", "")):
                [answer] = await m.maker.answers((letter, {**fields, "underlying": underlying}))
                seen |= set(answer)
        assert seen >= set(".UNCJ")


async def test_a_post_only_quote_with_no_tick_to_rest_at_ends_with_a_listed_reason():
    async with market("emerald") as m:
        m.control.house.quote("XYZ 50C", Top(None, 0, 1, 10), None)
        assert await m.maker.quote([QuoteSide(1, BUY, 1, 5, post_only=True)]) == [""]
        assert await m.maker.heard("reason") == [("XN", "P")]


async def test_an_offer_above_a_puts_bound_is_a_bad_price():
    async with market("miax", edition=2026) as m:
        assert (await m.maker.equote("I", SELL, 1, 9_000, product_id=2)).statuses == ["P"]


async def test_only_a_replay_of_something_ends_with_c():
    async with market() as m:
        await m.maker.log_out()
        last, kinds = m.maker.next_in - 1, []
        on_packet = m.maker.on_packet
        m.maker.on_packet = lambda packet: (kinds.append(packet[2:3]), on_packet(packet))
        for m.maker.next_in, expected in (last, b"SCU"), (last + 1, b"U"):
            kinds.clear()
            await m.maker.log_in()
            await m.maker.news()
            assert b"".join(kinds).replace(b"0", b"") == expected

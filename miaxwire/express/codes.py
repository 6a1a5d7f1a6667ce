"""What the one-letter codes of MEI and MEO stand for."""

from typing import Final

from miaxwire.terms import Origin

MOST_QUOTES: Final = 50
MOST_UNITS: Final = 25
ACCEPTED: Final = b" "


def _codes(text: str) -> dict[str, str]:
    return {item[0]: item[2:] for item in text.split("; ")}


def _status(text: str) -> dict[str, str]:
    return _codes(f"{text}; Z another error")


# The other party to a trade, in the order of ARM's six multipliers, and their fields
MULTIPLIERS: Final = {
    Origin.MM: "mm_multiplier",
    Origin.AWAY_MM: "away_mm_multiplier",
    Origin.BROKER: "broker_multiplier",
    Origin.FIRM: "firm_multiplier",
    Origin.CUSTOMER: "customer_multiplier",
    Origin.PROFESSIONAL: "professional_multiplier",
}

SYSTEM_STATUS: Final = _codes(
    "S started; P taking quotes or orders; L not yet taking them; X taking no messages (MEI); "
    "M assignments open (MEO); E assignments close (MEO); C ended; 1 a test starts; 2 a test ends"
)
TRADING_STATUS: Final = _codes("H halted; R will reopen; O will open; C closed")
BLOCK_STATUS: Final = _status("R the whole message is invalid")
ARM_STATUS: Final = _status(
    "A bad action; P bad percentage or count; D bad period; M bad MPID; U bad underlying; "
    "N nothing to delete; B bad multiplier; C multipliers are off; X not permitted; "
    "E not supported; I no ARM2 for an EEM"
)

_SLAP: Final = "B no SLAP codes; D a wider block is on"

# MEI

QUOTE_STATUS: Final = _status(
    "O bad product; P bad price; Q bad size; S bad side; U bad MPID; M under the least size; "
    "X not permitted; C closed; R blocked; Y single side blocked; u SLAP blocked; "
    "D crosses its own PRIME agency order; T taken as a test only; A handling cannot change; "
    "B bad handling"
)
EQUOTE_STATUS: Final = _status(
    "I bad product or strategy; B bad action; T bad kind; P bad price; V bad size; S bad side; "
    "U bad MPID; M under the least size; A no such event; 1 not at this price; 2 not on this side; "
    "3 no such target; 4 id already used; 5 blocked; Y single side blocked; X not permitted; "
    "C closed; D crosses its own agency order; K taken as a test only; "
    "J outside the strategy's range; G complex trading is off; 7 no stock clearing account; "
    "8 bad short sale"
)
MEI_CANCEL_REASON: Final = _codes(
    "S the rest of an eQuote; W quote unused in an opening; C crossed by the MPID's other side; "
    "A its replacement was rejected; B single side protection; P Post-Only met managed interest; "
    "Q strategy not open; J strategy has an auction; K a leg is wide; L a leg has PRIME; "
    "M a leg has a route timer; N a leg has a refresh pause; R a leg has an exposure"
)
MEI_TRIGGER: Final = _codes(
    "U mass cancel; R ARM; T halt; E the exchange; D disconnect; F firm ARM2; K kill switch"
)
_MEI_CLASS: Final = (
    "M bad MPID; U bad underlying; I a mass cancel is still clearing; H a halt is still clearing; "
    "X not permitted; C closed"
)
_HALF: Final = "Q not asked for; J invalid; E not supported"
_NOT_ALONE: Final = "S with SLAP, complex must be N"
_MEI_SLAP: Final = f"{_SLAP}; {_NOT_ALONE}; R SLAP is off"  # MEI 2.12 alone has these
_CANCEL: Final = f"N already cancelled; {_MEI_CLASS}"
_RESET: Final = f"A class ARM2 is on; F firm ARM2 is on; K kill switch; {_MEI_CLASS}"
MEI_MASS_CANCEL_STATUS: Final = _status(_CANCEL)
SIMPLE_MASS_CANCEL_STATUS: Final = _status(f"{_CANCEL}; {_HALF}; A already purged; {_MEI_SLAP}")
COMPLEX_MASS_CANCEL_STATUS: Final = _status(f"{_CANCEL}; {_HALF}; {_NOT_ALONE}")
MEI_RESET_STATUS: Final = _status(_RESET)
SIMPLE_RESET_STATUS: Final = _status(f"{_RESET}; {_HALF}; {_MEI_SLAP}")
COMPLEX_RESET_STATUS: Final = _status(f"{_RESET}; {_HALF}")
MEI_SINGLE_SIDE_STATUS: Final = _status(
    "M bad MPID; C bad scope; I bad product or strategy; S bad side; E not turned on"
)

# MEO

ORDER_STATUS: Final = _status(
    "g bad unit; N bad order id; T bad target; U bad MPID; O bad product; 2 bad time in force; "
    "7 bad instruction; 1 bad origin; 0 bad protection ticks; P bad price; Q bad size; S bad side; "
    "8 bad position; 9 bad cover; a bad clearing account; h bad CMTA; f bad account; t bad text; "
    "e order id already used; K no auto-replace order to cancel; V that cannot change; "
    "W the cancel names another product; 5 the order type does not fit the rest; "
    "6 the time in force does not fit the rest; v SLAP code on an immediate order; "
    "X not permitted; Y not for this MPID; C closed; L not yet taking orders; "
    "I the time in force needs an open series; J the instruction needs an open series; "
    "3 closing only; 4 not tradable; F limit too aggressive; E too wide for a market order; "
    "B no bid for a market order to sell; A market order in a limit state; R blocked; "
    "s single side blocked; u SLAP blocked; G too many open orders; H too many open contracts; "
    "c rate monitor; b clearing kill switch"
)
MEO_CANCEL_REASON: Final = _codes(
    "J on request; S the rest of an order; A price protection; C self-trade; "
    "P Post-Only met managed interest; D limit state; U mass cancel; H SLAP; L disconnect; "
    "B the operator; R ARM; F firm ARM2; Q single side protection; O order rate; T contract rate; "
    "G its auto-replacement was refused; I SLAP refused its replacement; "
    "M the rate monitor refused its replacement; Z other"
)
MEO_TRIGGER: Final = _codes(
    "U mass cancel; R ARM; L disconnect; B the operator; F firm ARM2; O order rate; T contract rate"
)
_MEO_CLASS: Final = f"M bad MPID; U bad underlying; C not taking orders; {_SLAP}; X SLAP is off"
MEO_MASS_CANCEL_STATUS: Final = _status(
    f"J bad scope; N already cancelled; A already purged; {_MEO_CLASS}"
)
MEO_RESET_STATUS: Final = _status(
    f"S bad scope; A class ARM2 is on; F firm ARM2 is on; {_MEO_CLASS}"
)
MEO_SINGLE_SIDE_STATUS: Final = _status("M bad MPID; C bad product; S bad side; E not turned on")
ASSIGNMENT_STATUS: Final = _status(
    "A bad action; M bad MPID; E not for an EEM; I bad product; P name the call, not the put; "
    "T outside the window"
)
SELF_TRADE_STATUS: Final = _status("A bad action; M bad MPID; E not for a market maker")

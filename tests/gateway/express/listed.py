"""The codes that each venue's specification lists, typed out apart from the code under test."""

_ARM = "APDMUNZ"
_MASS_CANCEL, _RESET = "MUNIHXCZ", "MUIHAFKXCZ"
_EQUOTE = "IBTPVSUMA12345YXCDKZ"
_NEWS = {"UN.trading_status": "HROC"}


def _mei(quote, cancel, trigger, arm, slap_cancel="", slap_reset=""):
    return _NEWS | {
        "SN.system_status": "SPLXC12",
        "QR.status": "RZ",
        "QR.entries.status": "OPQSUMXCRYDTZ" + quote,
        "ER.status": _EQUOTE,
        "CR.status": _EQUOTE + "JG78",
        "XN.reason": "SWCABQJKLMNR" + cancel,
        **dict.fromkeys(("QP.trigger", "QC.trigger"), "URTEFK" + trigger),
        **dict.fromkeys(("AA.status", "2R.status"), _ARM + "XE" + arm),
        "XR.status": _MASS_CANCEL,
        "XP.simple_status": _MASS_CANCEL + "QJE" + slap_cancel,
        "XP.complex_status": _MASS_CANCEL + "QJE" + "S" * bool(slap_cancel),
        "PR.status": _RESET,
        "PK.simple_status": _RESET + "QJE" + slap_reset,
        "PK.complex_status": _RESET + "QJE",
        "SR.status": "MCISEZ",
    }


LISTED = {
    "miax": _mei("u", "", "D", "BC", "ABDSR", "BDSR"),
    "emerald": _mei("AB", "P", "", ""),
    "pearl": _NEWS
    | {
        "SN.system_status": "SPLMEC12",
        "LR.status": "RZ",
        "LR.entries.status": "gNTUO2710PQS89ahfteKVW56vXYCLIJ34FEBARsuGHcbZ",
        "XN.reason": "JSACPDUHLBRFQOTGIMZ",
        "QP.trigger": "URLBFOT",
        **dict.fromkeys(("AA.status", "2R.status"), _ARM + "BCI"),
        "XR.status": "MUJNCABDXZ",
        "PR.status": "MUSAFCBDXZ",
        "ST.status": "MCSEZ",
        "AR.status": "AMEIPTZ",
        "SR.status": "AMEZ",
    },
}


def unlisted(venue, message):
    """The codes of a message from the exchange that its venue does not list."""
    layout, found = message.layout, []
    for prefix, fields, holders in (
        (message.type, layout.fields, [message.fields]),
        (f"{message.type}.entries", layout.leg, message.fields.get("entries", ())),
    ):
        for field in (field for field in fields if field.codes):
            key = f"{prefix}.{field.name}"
            codes = [holder[field.name] for holder in holders]
            found += [(key, code) for code in codes if code not in LISTED[venue][key]]
    return found

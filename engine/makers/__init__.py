"""What members send over MEI and MEO, and the protections that cover it (docs/protections.md).

Such interest is `express`: a one-sided quote, an eQuote or an MEO order. No protection counts,
cancels or blocks what the same MPID sends over FIX.
"""

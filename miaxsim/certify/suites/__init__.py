"""Every test, in the order in which they run."""

from miaxsim.certify.suites import (
    complex_orders,
    drop_copy,
    express,
    feeds,
    mach,
    opening,
    session,
    simple,
)

CASES = tuple(
    case
    for module in (session, simple, opening, complex_orders, drop_copy, feeds, mach, express)
    for case in module.suite.cases
)

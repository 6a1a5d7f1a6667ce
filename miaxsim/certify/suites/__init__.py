"""Every test, in the order in which they run."""

from miaxsim.certify.suites import (
    clearing,
    complex_orders,
    drop_copy,
    express,
    feeds,
    mach,
    opening,
    positions,
    risk,
    session,
    simple,
    stock,
)

_OF_FIX = session, simple, opening, complex_orders, drop_copy, positions, stock, risk
CASES = tuple(
    case for module in (*_OF_FIX, feeds, mach, express, clearing) for case in module.suite.cases
)

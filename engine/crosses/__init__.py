"""Paired orders: customer crosses, QCC and PRIME, in a series (S10) or in a strategy (X6).

paired_orders.py is the way in. The labels are sections of docs/rules-complex.md.
"""

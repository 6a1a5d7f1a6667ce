"""The complex market (Rule 518). The labels X1 to X6 are sections of docs/rules-complex.md.

    518(a)      legs.py, derived.py, strategy.py, listing.py   what a strategy is, and its markets
    518(b)      entry.py                                       order types, cancel and replace
    518(c)      trading.py, strategy_book.py, leg_prices.py    the Strategy Book and legging
    518(c)(5)   evaluation.py, dozing.py                       what a change in a leg sets off
    518(d)      auction.py, auction_price.py, allocation.py    the Complex Auction
    518(e)      clep.py                                        the liquidity exposure process
    518.01      stock.py, net_prices.py                        stock-option orders (K1 to K4)
    518.05      protections.py, collar.py                      spreads, price band, MPC and TMPC

market.py is the way in. Every side and price here is that of the strategy's canonical form.
"""

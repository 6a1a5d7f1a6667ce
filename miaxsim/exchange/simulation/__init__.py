"""The demo market: house market makers, away markets and order flow. See docs/demo-market.md."""

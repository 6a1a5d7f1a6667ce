"""The FIX session layer. `rules.py` has the session rules, and `connection.py` feeds them."""

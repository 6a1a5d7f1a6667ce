"""FIX 4.2: framing, dictionary, session rules, orders to commands, events to reports."""

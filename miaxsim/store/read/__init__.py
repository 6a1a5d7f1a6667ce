"""Reading back what was committed: for the exchange, and from outside it."""

"""The simple market: a series' book, and what orders and quotes do in it (S1, S4 to S9)."""

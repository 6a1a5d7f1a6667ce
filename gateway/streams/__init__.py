"""Stored, numbered SesM streams: the login, the replay, and release after the commit."""

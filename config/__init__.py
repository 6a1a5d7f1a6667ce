"""Typed settings, venue profiles and the demo market."""

"""The feeds: their layouts, codes, channels and reference data."""

"""A saved scorecard: its files, its report, and how two of them compare."""

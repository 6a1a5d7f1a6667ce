"""The Risk Protection Monitor (Rule 519A). Each service reports its notices (docs/risk.md)."""

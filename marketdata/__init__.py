"""Market data: events to feed messages; SesM and MACH."""

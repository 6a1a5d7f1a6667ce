"""The running exchange and its tools."""

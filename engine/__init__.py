"""The trading rules: commands in, events out. No sockets, no logging, no wall clock."""

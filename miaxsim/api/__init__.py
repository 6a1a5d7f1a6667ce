"""The control API, its client, and the console's files. See docs/control.md."""

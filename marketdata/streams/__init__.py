"""What publishing writes and serving reads: each channel's numbered messages."""

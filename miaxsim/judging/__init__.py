"""What `certify` and `soak` share: prompts out, the wire read, and verdicts drawn from it."""

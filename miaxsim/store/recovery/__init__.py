"""What the store adds up to, whether it is whole, and the copies to recover from."""

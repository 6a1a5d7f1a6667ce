"""What the store adds up to, and whether it is whole."""

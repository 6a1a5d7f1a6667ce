"""What is kept of a member, whatever protocol brought its orders."""

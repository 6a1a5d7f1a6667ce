"""From the tail into the journal's file."""

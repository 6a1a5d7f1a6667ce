"""From the tail into the journal, and from the journal's log into its file."""

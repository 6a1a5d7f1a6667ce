"""What the gateway refused or warned of, in the words of the findings."""

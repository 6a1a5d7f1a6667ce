"""Work between batches: snapshots, and pruning."""

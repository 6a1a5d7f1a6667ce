"""Rule 503: the opening auction of miax and emerald (S2), and pearl's midpoint opening (S3)."""

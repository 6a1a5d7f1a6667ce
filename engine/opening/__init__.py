"""Rule 503: the opening auction (S2), and the midpoint opening (S3)."""

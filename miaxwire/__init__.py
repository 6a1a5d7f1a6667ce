"""What both ends of the wire share. It imports nothing else of ours."""

"""What both ends of a FIX session share: framing, timestamps, text, and what each value means."""

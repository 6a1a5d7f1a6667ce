"""Reading back what was committed."""

"""`miaxsim soak`: a client trades for hours, through faults, and certify's judges watch it."""

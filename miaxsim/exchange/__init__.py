"""The running exchange: its classes, the day, the store and the simulated market."""

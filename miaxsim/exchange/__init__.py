"""The running exchange: its classes' coroutines, the day, the store and the simulated market."""

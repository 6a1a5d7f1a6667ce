"""What survives a restart: a journal of batches, and a snapshot of what they add up to.

Import nothing here. Each snapshot is a new process, which would pay for it.
"""

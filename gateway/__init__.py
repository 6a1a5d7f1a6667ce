"""The members' services: requests to commands, and events to what each member is told."""

"""MEI and MEO: binary requests to commands, and events to notifications (docs/express.md)."""

"""The feeds' ports: live over TCP, gap fill and refresh, and MACH over UDP."""

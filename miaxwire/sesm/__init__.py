"""The binary interfaces' transports: SesM over TCP, and MACH over UDP."""

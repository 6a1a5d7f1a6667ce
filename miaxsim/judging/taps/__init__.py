"""The client's connections, as a test sees and steers them."""

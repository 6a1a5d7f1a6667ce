"""A frame, checked against a dictionary and parsed. Framing is in `miaxwire.fix`."""

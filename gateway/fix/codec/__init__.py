"""FIX bytes: the framer, the dictionary, the validator, the parser and the encoder."""

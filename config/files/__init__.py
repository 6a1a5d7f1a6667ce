"""Users' series lists and recorded quotes, as people save them."""

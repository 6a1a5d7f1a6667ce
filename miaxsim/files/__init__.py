"""Users' settings, series lists and recorded quotes, as people save them."""

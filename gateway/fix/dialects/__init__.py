"""The two FIX dialects. `lenient` is `dialect.xml`; `foi` is told by how it differs."""

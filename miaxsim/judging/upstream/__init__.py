"""The customer of a router that takes FIX. It stands in for a harness."""

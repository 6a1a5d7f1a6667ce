"""The auction desk: every answer to an auction, and how a member has done."""

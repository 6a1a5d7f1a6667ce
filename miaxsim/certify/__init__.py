"""`miaxsim certify`: test a member's own client, and judge it from the wire alone."""

"""A firm's own FIX log: `miaxsim check` judges it, and `miaxsim replay` sends it again."""

"""`miaxsim load`: an open-loop load generator that reconciles what it gets back.

The main process (`run`) watches the control API, reads the feeds and keeps the score. Each
sending process (`worker`) runs a share of the FIX sessions.
"""

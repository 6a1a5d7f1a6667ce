"""The binary order interfaces: MEI on miax and emerald, and MEO on pearl.

The layouts are second-hand, from the Open Markets Initiative's transcriptions. No real capture has
confirmed them.
"""

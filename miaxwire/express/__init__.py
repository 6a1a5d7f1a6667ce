"""The binary order interfaces: MEI and MEO.

The layouts are second-hand, from the Open Markets Initiative's transcriptions. No real capture has
confirmed them.
"""

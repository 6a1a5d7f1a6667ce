# BW is 48.80 x 49.02, and RC is BW with its legs reversed. For a buy and a sell of BW:
# the URIP is passed at 48.9540 and 48.8660, and the MPC Price is 49.27 and 48.55.
venue miax emerald
strategy BW +100 stock -1 A
strategy RC +1 A -100 stock
force-open
stock 52.00 52.02
quote mm1 A 10@3.00 10@3.20

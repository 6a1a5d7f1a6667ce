# Two open legs. V is 2.70 x 3.50, and M is V with its legs reversed. So for a buy and a sell of V:
# the URIP and IIP are passed at 3.26 and 2.94, the RIP at 3.34 and 2.86; the MPC Price is 3.75 and 2.45.
venue miax emerald
strategy V +1 A -1 B
strategy M -1 A +1 B
force-open
quote mm1 A 10@6.00 10@6.50
quote mm2 B 10@3.00 10@3.30

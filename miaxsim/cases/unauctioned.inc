# Two open legs, in a class with no Complex Auctions. V is 1.80 x 2.30.
venue miax emerald
set complex.auctions false
strategy V +1 A -1 B
force-open
quote mm1 A 10@3.00 10@3.30
quote mm1 B 10@1.00 10@1.20

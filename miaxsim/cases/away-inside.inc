# As vertical.inc, but the ABBOs are inside our book: the cNBBO is 2.90 x 3.30.
include vertical.inc
away X A 10@6.10 10@6.40
away X B 10@3.10 10@3.20

# As vertical.inc, but the cNBBO is 2.90 x 3.10, so the MPC Price is 3.20 for a buy and 2.80 for a sell.
# Our legs are not at the NBBO, so nothing legs.
set complex.mpc 0.10
include vertical.inc
away X A 10@6.10 10@6.20
away X B 10@3.10 10@3.20

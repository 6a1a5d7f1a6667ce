# A call butterfly with gaps of 5, so its bounds are -0.10 and 5.10. FLY is 2.60 x 8.00.
venue miax emerald
set complex.mpc 1.00
series C45 2035-01-19 45 call
strategy FLY +1 C45 -2 A +1 B
strategy SHORT -1 C45 +2 A -1 B
force-open
quote mm1 C45 10@6.00 10@9.00
quote mm1 A 20@2.00 20@2.20
quote mm1 B 10@1.00 10@3.00

\ Problem name: kinds
Minimize
 obj: + 1 plain - 2 boxed + 0.5 loose + 3 fixed - 1 below + 2 negative + 0 u
Subject To
 less: + 1 plain + 1 boxed <= 10
 greater: + 2 boxed + 1 loose - 1 below >= 1
 equal: + 1 plain - 1 loose + 1 fixed + 0.25 negative = 2
 ranged: + 1 boxed + 1 below + 1 negative >= -4.5
 ranged_upper: + 1 boxed + 1 below + 1 negative <= 3
 idle: + 1 plain + 3 negative >= -1e+30
 blank: 0 plain >= -1
Bounds
 -3 <= boxed <= 6
 loose free
 fixed = 1.5
 -inf <= below <= -2
 -7 <= negative <= -1
End

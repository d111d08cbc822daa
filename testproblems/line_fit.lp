\ Problem name: line_fit
\ The line with the least worst error at the points (0, 1), (1, 0), (2, -3) and (3, -4).
Minimize
 worst: error
Subject To
 above0: intercept - error <= 1
 below0: intercept + error >= 1
 above1: intercept + slope - error <= 0
 below1: intercept + slope + error >= 0
 above2: intercept + 2 slope - error <= -3
 below2: intercept + 2 slope + error >= -3
 above3: intercept + 3 slope - error <= -4
 below3: intercept + 3 slope + error >= -4
Bounds
 intercept free
 slope free
End

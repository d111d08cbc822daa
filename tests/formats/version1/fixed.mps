NAME          kinds
ROWS
 N  OBJ
 L  less
 G  greater
 E  equal
 L  ranged
 L  idle
 G  blank
COLUMNS
    x 0       OBJ       1
    x 0       less      1
    x 0       equal     1
    x 0       idle      1
    x 1       OBJ       -2
    x 1       less      1
    x 1       greater   2
    x 1       ranged    1
    x 2       OBJ       0.5
    x 2       greater   1
    x 2       equal     -1
    x 3       OBJ       3
    x 3       equal     1
    x 4       OBJ       -1
    x 4       greater   -1
    x 4       ranged    1
    x 5       OBJ       2
    x 5       equal     0.25
    x 5       ranged    1
    x 5       idle      3
    x 6       OBJ       0
RHS
    RHS       less      10
    RHS       greater   1
    RHS       equal     2
    RHS       ranged    3
    RHS       idle      1e+30
    RHS       blank     -1
RANGES
    RNG       ranged    7.5
BOUNDS
 LO BND       x 1       -3
 UP BND       x 1       6
 FR BND       x 2
 FX BND       x 3       1.5
 MI BND       x 4
 UP BND       x 4       -2
 LO BND       x 5       -7
 UP BND       x 5       -1
ENDATA

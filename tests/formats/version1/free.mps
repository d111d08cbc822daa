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
    plain     OBJ       1
    plain     less      1
    plain     equal     1
    plain     idle      1
    boxed     OBJ       -2
    boxed     less      1
    boxed     greater   2
    boxed     ranged    1
    loose     OBJ       0.5
    loose     greater   1
    loose     equal     -1
    fixed     OBJ       3
    fixed     equal     1
    below     OBJ       -1
    below     greater   -1
    below     ranged    1
    negative  OBJ       2
    negative  equal     0.25
    negative  ranged    1
    negative  idle      3
    u         OBJ       0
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
 LO BND       boxed     -3
 UP BND       boxed     6
 FR BND       loose
 FX BND       fixed     1.5
 MI BND       below
 UP BND       below     -2
 LO BND       negative  -7
 UP BND       negative  -1
ENDATA

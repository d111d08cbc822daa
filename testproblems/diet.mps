* The cheapest daily ration, in portions, with enough protein and calcium and between 2000 and 2400 kcal.
NAME          diet
ROWS
 N  cost
 G  energy
 G  protein
 G  calcium
COLUMNS
    oats      cost      0.3            energy    400
    oats      protein   10             calcium   50
    milk      cost      0.5            energy    150
    milk      protein   8              calcium   300
    beans     cost      0.6            energy    300
    beans     protein   20             calcium   100
    eggs      cost      0.9            energy    150
    eggs      protein   12             calcium   50
RHS
    need      energy    2000           protein   80
    need      calcium   900
RANGES
    span      energy    400
BOUNDS
 UP most      oats      3
 UP most      beans     4
ENDATA

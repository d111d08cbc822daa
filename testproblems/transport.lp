\ Problem name: transport
\ Two mills supply three towns. Supply equals demand, so one equation is redundant.
Minimize
 freight: 4 north_ash + 6 north_bay + 9 north_cove + 5 south_ash + 3 south_bay + 7 south_cove
Subject To
 north: north_ash + north_bay + north_cove = 50
 south: south_ash + south_bay + south_cove = 70
 ash: north_ash + south_ash = 30
 bay: north_bay + south_bay = 45
 cove: north_cove + south_cove = 45
End

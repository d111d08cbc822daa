\ Problem name: plan
\ A workshop's week: how many of each product give the most profit?
Maximize
 profit: 45 chairs + 80 tables + 60 shelves
Subject To
 timber: 5 chairs + 20 tables + 10 shelves <= 400
 labour: 10 chairs + 15 tables + 15 shelves <= 450
 varnish: chairs + 2 tables + shelves <= 60
Bounds
 shelves >= 4
End

\ Problem name: overbooked
\ The orders need 500 hours of labour, and the week has 450.
Maximize
 profit: 45 chairs + 80 tables
Subject To
 timber: 5 chairs + 20 tables <= 600
 labour: 10 chairs + 15 tables <= 450
 chair_order: chairs >= 20
 table_order: tables >= 20
End

\ Problem name: arbitrage
\ Exchange rates at which a round trip through three currencies gains 8%, with no limit on a trade.
Maximize
 dollars_gained: 1.35 pounds_sold - dollars_sold
Subject To
 euros: euros_sold - 0.96 dollars_sold <= 100
 pounds: 1.2 pounds_sold - euros_sold <= 0
End

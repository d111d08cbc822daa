NAME          kinds
 XU plain     less
 XL negative  ranged
 UL boxed     _dummy_
 UL below     _dummy_
ENDATA

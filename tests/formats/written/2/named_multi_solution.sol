s 5
f 1 1 1
f 1 2 1
f 2 2 1
c price 2 -2

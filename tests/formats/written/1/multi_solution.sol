s 61
f 1 1 4
f 2 1 4
f 1 2 1
f 2 2 1
f 3 2 7
f 4 2 7
f 2 3 5
c price 1 0
c price 2 1
c price 4 0
c price 5 0

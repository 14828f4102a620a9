s 51
f 1 3 6
f 3 2 6
f 1 2 4
c price 1 0
c price 2 9
c price 3 8
c name 1 "Plant"
c name 2 "Store"
c name 3 "Hub"

s 24.5
f 1 2 4.5
f 3 2 -4.5
f 1 3 3
c price 1 0
c price 2 3
c price 3 5
c name 1 "Mill, north"
c name 2 "S\u00e3o Paulo"
c name 3 "=Port"

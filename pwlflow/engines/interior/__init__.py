"""One primal-dual interior-point method, and the engines `cholesky` and `pcg` that run it.

`curves` puts every arc in a finite box. `pieces` picks the segments that can still be active, and
`point` holds an iterate on them and finds its directions, through a `laplacian.LinearSolver` that
sees one weight an arc. `method` is the loop, `crossover` guesses a basis from its last point, and
`engine` turns the outcome into an answer.
"""

"""The quadratic program of one commodity, solved by HiGHS. It has no other curves."""

import highspy
import numpy as np
from scipy import sparse

from pwlflow.model.curved import quadratic_term
from pwlflow.model.errors import UnsuitableEngineError
from pwlflow.model.network import Network
from pwlflow.model.run import Run
from pwlflow.model.status import Status
from pwlflow.witnesses.single import _segment_program

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kTimeLimit: Status.LIMIT,
}
_ITERATIONS_A_VARIABLE = 200  # its active-set method can cycle


def highs_quadratic(network: Network, run: Run) -> tuple[Status, float | None]:
    q = quadratic_term(network.curves, "HiGHS")
    program, at_no_flow = _segment_program(network)
    count = len(program.cost)
    flow_of = sparse.csr_array((np.ones(count), np.arange(count), network.offset))
    hessian = sparse.tril(flow_of.T @ sparse.diags_array(q) @ flow_of, format="csc")
    matrix = sparse.csc_array(program.matrix)

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", run.seconds_left)
    highs.setOptionValue("qp_iteration_limit", min(_ITERATIONS_A_VARIABLE * count, 2**31 - 1))
    highs.addRows(network.num_nodes, program.least, program.most, 0, [], [], [])
    bounds, entries = (program.lower, program.upper), (matrix.indptr, matrix.indices, matrix.data)
    highs.addCols(count, program.cost, *bounds, matrix.nnz, *entries)
    triangle = highspy.HessianFormat.kTriangular
    highs.passHessian(count, hessian.nnz, triangle, hessian.indptr, hessian.indices, hessian.data)
    highs.run()
    if (status := _STATUSES.get(highs.getModelStatus())) is None:
        ending = highs.modelStatusToString(highs.getModelStatus())
        raise UnsuitableEngineError(f"HiGHS found no answer: {ending}")
    if status is not Status.OPTIMAL:
        return status, None
    return status, highs.getObjectiveValue() - float(program.cost @ at_no_flow)

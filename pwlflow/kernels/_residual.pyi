from pwlflow.engines.residual import Result, Task

def shortest_paths(task: Task, budget: int, /) -> Result:
    """Ends unfinished after `budget` phases, unless that is negative."""

def cost_scaling(task: Task, cost_bits: int, /) -> Result:
    """The first phase allows for reduced costs of about ``2**cost_bits``."""

"""`pwlflow engines`"""

from pwlflow.cli import options
from pwlflow.cli.json_lines import show_json
from pwlflow.cli.terminal import show_table
from pwlflow.engines.table import ENGINES


def command(json: options.Json = False) -> None:
    """List the engines, and how to get CHOLMOD if it is missing."""
    if json:
        for engine in ENGINES:
            show_json(
                {name: getattr(engine, name) for name in ("name", "multicommodity", "method")}
            )
        return
    rows = [
        (engine.name, "several" if engine.multicommodity else "one", engine.method)
        for engine in ENGINES
    ]
    show_table(("engine", "commodities", "method"), rows)

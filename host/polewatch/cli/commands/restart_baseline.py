import sys

import typer

from polewatch.cli.options import JsonFlag, PortOption, YesFlag
from polewatch.cli.output import print_json, say
from polewatch.errors import InputError


def command(port: PortOption = None, yes: YesFlag = False, as_json: JsonFlag = False) -> None:
    """Learn the string anew, after a tapped module is replaced.

    The log stays. The verdict is undecided until the new baseline is learned.

    Example: polewatch restart-baseline --yes
    """
    from polewatch.device.link import connect

    with connect(port) as link:
        question = f"Forget what {link.name} has learned of its string?"
        if not yes and not (sys.stdin.isatty() and typer.confirm(question, err=True)):
            raise InputError("the restart was not confirmed, so nothing changed. Add --yes.")
        link.ask("restart_baseline")
    if as_json:
        print_json({"node": link.name, "restarted": True})
    else:
        say(f"{link.name} is learning a new baseline.")

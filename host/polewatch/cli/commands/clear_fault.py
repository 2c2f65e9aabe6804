from polewatch.cli.options import JsonFlag, PortOption
from polewatch.cli.output import print_json, say


def command(port: PortOption = None, as_json: JsonFlag = False) -> None:
    """Clear a latched bias fault, after mending its cause.

    Example: polewatch clear-fault
    """
    from polewatch.device.link import connect
    from polewatch_core.bias.sentences import explain

    with connect(port) as link:
        latched = link.ask("status")["bias"]["faults"]
        bias = link.ask("clear_fault")
    cleared = [fault for fault in latched if fault not in bias["faults"]]
    if as_json:
        print_json({"node": link.name, "cleared": cleared, "faults": bias["faults"]})
        return
    say(f"Cleared on {link.name}: {', '.join(cleared)}." if cleared else "No fault was cleared.")
    say(explain(bias))

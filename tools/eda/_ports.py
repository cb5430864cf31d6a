"""The ports of a module in Verilog that Yosys wrote."""

import re


def ports(verilog: str, module: str, direction: str) -> dict[str, int]:
    """The width of each "input" or "output"."""
    text = verilog.partition(f"\nmodule {module}(")[2].partition("\nendmodule")[0]
    found = re.findall(rf"^  {direction} (?:signed )?(?:\[(\d+):0\] )?(\w+);", text, re.MULTILINE)
    return {name: int(top or 0) + 1 for top, name in found}

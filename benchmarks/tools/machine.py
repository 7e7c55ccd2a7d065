"""Describes this machine to asv, under its host name and under any names that are given as arguments.

asv's own `--machine NAME` would save the name without the description.
"""

import sys

from asv.machine import Machine, MachineCollection

if __name__ == "__main__":
    description = Machine.get_defaults()
    host_name = description["machine"]
    for name in [host_name, *sys.argv[1:]]:
        MachineCollection.save(name, description | {"machine": name})

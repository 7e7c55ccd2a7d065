"""Describes this machine to asv, also under the name given. asv's own `--machine` would keep the name alone."""

import sys

from asv.machine import Machine, MachineCollection

if __name__ == "__main__":
    described = Machine.get_defaults()
    for name in (described["machine"], *sys.argv[1:]):
        MachineCollection.save(name, described | {"machine": name})

"""Records every kind of processor that this machine is or can stand in for. `make revisions-update` runs it."""

import sys

from mars.running import provenance
from revisions import kinds, record


def recordable_kinds():
    here = kinds.this_kind()
    if here not in kinds.KINDS:
        sys.exit(f"Runs are not recorded on {here}. Use Linux on x86 with AVX2, or on aarch64.")
    return kinds.X86_KINDS if here in kinds.X86_KINDS else (here,)


def objections(kind, runs):
    before = record.read(kind)
    if before is None:
        return []
    reasons = []
    for name, entry in runs["solvers"].items():
        if reason := record.objection(name, before["solvers"].get(name), entry):
            reasons.append(f"{kind}: {reason}")
    return reasons


def main():
    made = {}
    for kind in recordable_kinds():
        print(f"Making the runs of {kind}", flush=True)
        made[kind] = kinds.runs_on(kind)

    # All kinds are recorded or none, so that the records never disagree on what a revision is.
    refused = [reason for kind, runs in made.items() for reason in objections(kind, runs)]
    if refused:
        sys.exit("\n".join([*refused, "Nothing was recorded."]))

    for kind, runs in made.items():
        made_on = provenance.machine()
        if kind != kinds.this_kind():
            made_on = f"the stand-in, on {made_on}"
        record.write(kind, made_on, runs)
    print(f"Recorded {', '.join(made)}")


if __name__ == "__main__":
    main()

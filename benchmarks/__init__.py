"""The benchmarks that asv runs. They use only the public interface, so that they also run on older commits.

speed.py, quality.py, resources.py and tables.py hold the benchmarks, and common.py what they share. tools/ has the
regression gates and the other scripts behind the make targets. docs/benchmarks.md says how to run them all.

asv runs each method whose name begins with `time_`, `peakmem_` or `track_`, once for every combination of its class's
`params`. It calls `setup` first, unmeasured, and skips the case if that raises NotImplementedError.

Editing a benchmark can hide its history. asv shows only results of a benchmark's current *version*, which by default is
a checksum of the source of the method, its `setup` and its `setup_cache`, comments included. A benchmark that was
reworded but still measures the same thing therefore states its earlier checksum as `version`. Delete that line when
you change what it measures.
"""

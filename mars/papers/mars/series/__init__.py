"""The series of runs that repeat the paper's experiments. This is the only part of the folder that runs solvers."""

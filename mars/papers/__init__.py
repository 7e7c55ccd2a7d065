"""Published papers that the package repeats and checks, one to a folder. The parts below this one know no paper."""

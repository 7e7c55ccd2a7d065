"""The asv suite. It uses only the public interface, so that it also runs on older commits."""

"""Worked examples, installed with the package. They call the model through its public interface alone."""

"""Worked examples, installed with the package. They use only its public interface."""

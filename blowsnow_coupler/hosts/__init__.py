"""Adapters for Python frameworks. Each needs the extra of its name."""

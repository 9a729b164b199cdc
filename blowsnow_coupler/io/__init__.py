"""Files in and out. Readers give a `StationRecord` in SI units; writers take it with its result."""

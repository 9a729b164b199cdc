# The relatives that do not use the column kernel.

"""Read a drive from any log: a bag, tables, MDF files or CAN frames."""

"""Work out from an unknown recording which signal plays which role, with its sign and unit."""

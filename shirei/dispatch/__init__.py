"""Cases, units, crews and radio groups. No I/O."""

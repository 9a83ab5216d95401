"""Number to place to ordered headquarters, with reasons. No I/O."""

"""Who hears what, in what order; delivery and receipts."""

"""The rules of the fleet, as functions over immutable values. They do no I/O."""

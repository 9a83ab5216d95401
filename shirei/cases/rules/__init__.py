"""The rules of a case, as functions over immutable values. They do no I/O."""

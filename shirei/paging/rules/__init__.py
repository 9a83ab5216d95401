"""The rules of paging, as functions over values. They do no I/O."""

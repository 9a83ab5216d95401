"""This package keeps a headquarters' store, the leader's lease and the regional map in Redis.

A feature declares each of its keys once, in its own `keys.py`, with the classes in `key_types`.
The declaration gives the key's type, what a backup does with it (`policies`) and how it is erased.
There is no other way to read or write, so no key can be missing from `copies` or from an erasure.

All changes are made in units of work. `Store.transact` gives a function a `UnitOfWork`, which
watches what the function reads, holds back what it writes, and lets it read its own writes. If
another process got in first, the function is run again. So it acts only through the unit, and
emits events for whatever should follow the commit.

    async def change(work: UnitOfWork) -> None:
        case = await CASE.of(id).get(work)
        CASE.of(id).put(work, case.but(note="..."))

    await store.transact(change)

A request waits for its unit, and is refused if Redis is slow. Bookkeeping goes to the `backlog`,
which waits out any outage and writes each thing once. A value that cannot be read is moved away by
`set_aside`, and the unit is run again without it.

Where several processes serve one headquarters, `lease` picks the leader, `changes` tells each what
the others wrote, and a `Follower` keeps a copy in memory up to date. `map` is apart from all this:
it is shared by a whole region, and may be on another Redis.
"""

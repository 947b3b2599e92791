about: >
  One lock guards the use and the free, so they never race. But nothing says which goes first, and
  lifetime finds the schedule in which the free does. Let T1 read a pointer that T2 then writes in
  its section, and there is none.
events:
  - T1: lock Table, write entry, unlock
  - T2: lock Table, free entry, unlock

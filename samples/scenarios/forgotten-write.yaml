about: >
  T1's write races with both of T2's. fasttrack remembers only the last write, so it reports the
  first pair alone; vclock reports both.
events:
  - T1: write x
  - T2: write x
  - T2: write x

about: >
  T1 holds A while it waits for a post of T2, which was lucky to have taken A before. With a
  time-out on the wait there would be no finding.
events:
  - T1: init S 0 semaphore, fork T2
  - T2: lock A, unlock, post S
  - T1: lock A, sem-wait S untimed, unlock

about: >
  T1 sets the flag without M. The store and the signal can both come after T2's test and before
  its wait.
events:
  - T1: fork T2
  - T2: lock M, load stop, cond-wait C M untimed
  - T1: store stop, notify C
  - T2: cond-wake C M, load stop, unlock M

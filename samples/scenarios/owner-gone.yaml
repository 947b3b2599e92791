about: >
  T1 ends while it holds A, which misuse reports, and T2 then waits for ever, which waitfor
  reports. There is no cycle, so the other deadlock algorithms see nothing.
events:
  - T1: lock A
  - T1: end
  - T2: request A

# Every key of version 1.
version: 1
algorithms: [misuse, spd, syncp]
fail-on: [data-race, lock-leak]
stall: 250ms
max-memory: 1G
baseline: baseline-1.txt

source-map:
  /build/shop: /home/shop

suppressions:
  - kind: data-race
    function: "stats::*"
    file: stats/
    variable: [visits, hits]
    reason: Only an estimate.
  - lock: door
    module: "*.so"
  - id: "00000000"

suppression-files:
  - tsan.supp

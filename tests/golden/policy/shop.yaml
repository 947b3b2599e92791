about: One finding of each sort that the tests of configuration, baselines and formats need.
events:
  - main: fork cashier, fork keeper at /build/shop/main.c:10 in main
  - cashier: write visits at /build/shop/stats/visits.c:7 in stats::count_visit
  - keeper: write visits at /build/shop/stats/visits.c:12 in stats::reset_visits
  - cashier: write price at /build/shop/till.c:18 in set_price
  - cashier: lock orders at /build/shop/till.c:20 in sell
  - cashier: lock stock at /build/shop/till.c:21 in sell
  - cashier: unlock stock, unlock orders at /build/shop/till.c:23 in sell
  - keeper: lock stock at /build/shop/store.c:30 in restock
  - keeper: lock orders at /build/shop/store.c:31 in restock
  - keeper: unlock orders, unlock stock at /build/shop/store.c:33 in restock
  - keeper: write price at /build/shop/store.c:35 in discount
  - keeper: lock door, end at /build/shop/store.c:40 in close_up
  - main: join keeper, join cashier at /build/shop/main.c:14 in main

features:
  c1: { count: rows, over: 1d }
  c7: { count: rows, over: 7d }
  c30: { count: rows, over: 30d }
  a1: { avg: amount, over: 1d }
  a7: { avg: amount, over: 7d }
  a30: { avg: amount, over: 30d }
  t1: { count: rows, over: 1d, delay: 7d, key: terminal }
  t7: { count: rows, over: 7d, delay: 7d, key: terminal }
  t30: { count: rows, over: 30d, delay: 7d, key: terminal }
  r1: { avg: label, over: 1d, delay: 7d, key: terminal }
  r7: { avg: label, over: 7d, delay: 7d, key: terminal }
  r30: { avg: label, over: 30d, delay: 7d, key: terminal }
  med: { median: amount, over: 30d }
  today: { sum: amount, over: day }
  p95: { percentile: amount, rank: 95, over: 30d }

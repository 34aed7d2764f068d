rules:
  - id: busy-and-costly
    features:
      rows: { count: rows, over: 10m }
      spent: { sum: amount, over: 10m }
    when: rows >= 5 and spent > 1500

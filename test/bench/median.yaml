rules:
  - id: far-over-the-median
    features:
      typical: { median: amount, over: 30d }
    when: amount > 50 * typical

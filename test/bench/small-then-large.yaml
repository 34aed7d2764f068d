rules:
  - id: small-then-large
    sequence: [amount < 1, amount > 500]
    within: 1m

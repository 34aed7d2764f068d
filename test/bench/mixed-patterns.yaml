# Periods, relaxed sequences and an absence, for the rows of "generate cards".
rules:
  - id: daily-spend
    every: 1d
    features:
      total: { sum: amount }
      most: { max: amount }
      shops: { distinct: merchant }
    when: total > 3000 and shops >= 2
  - id: hourly-declines
    key: merchant
    every: 1h
    features:
      declines: { count: rows, where: status = 'declined' }
      spread: { stddev: amount }
    when: declines >= 4
  - id: weekly-by-country
    key: [accountId, country]
    every: 7d
    features:
      total: { sum: amount }
    when: total > 5000
  - id: second-shop
    sequence: [{ match: amount < 5, as: probe }, amount > 500 and merchant != probe.merchant]
    contiguity: relaxed
    within: 1d
  - id: declines-then-approval
    sequence: [{ match: status = 'declined', times: 2 }, status = 'approved' and amount > 200]
    contiguity: relaxed
    within: 6h
  - id: rising
    sequence: [{ match: amount > 100, as: first }, amount > 3 * first.amount, amount > 9 * first.amount]
    contiguity: relaxed
    within: 3d
  - id: silent-after-large
    sequence: [amount > 1000, { absent: amount > 0 }]
    within: 2d

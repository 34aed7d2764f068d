# Windows that the cards pack lacks, for the rows of "generate cards".
rules:
  - id: outlier
    features:
      usual: { avg: amount, over: 30d, current: false }
      spread: { stddev: amount, over: 30d, current: false }
      earlier: { count: rows, over: 30d, current: false }
    when: earlier >= 10 and amount > usual + 12 * spread
  - id: new-high
    features:
      most: { max: amount, over: 60d, current: false }
      least: { min: amount, over: 7d }
    when: amount > 10 * most and least < 1
  - id: tainted-merchant
    key: merchant
    features:
      frauds: { sum: label, over: 14d, delay: 7d }
      known: { count: rows, over: 14d, delay: 7d }
      latest: { max: timestamp, where: label = 1, over: 14d, delay: 7d }
    when: frauds >= 3 and frauds > 0.2 * known and timestamp - latest < 9d
    suppress: 1d
  - id: regular-shop
    key: [accountId, merchant]
    features:
      visits: { count: rows, over: 7d }
      most: { max: amount, over: 7d }
    when: visits >= 3 and most > 900
  - id: odd-in-category
    key: [category, country]
    features:
      spread: { stddev: amount, over: 1d, current: false }
      cards: { distinct: accountId, over: 1h }
    when: cards >= 3 and amount > 40 * spread

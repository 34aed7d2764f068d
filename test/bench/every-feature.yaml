# Each kind of feature, for one hot key and for keys that each come once.
params: { window: 1d }
rules:
  - id: all
    features:
      rows: { count: rows, over: $window }
      total: { sum: amount, over: $window }
      mean: { avg: amount, over: $window, current: false }
      least: { min: amount, over: $window }
      most: { max: amount, over: $window, delay: 1s }
      spread: { stddev: amount, over: $window }
      amounts: { distinct: amount, over: $window }
      last: { previous: amount, over: $window }
      older: { previous: amount, over: $window, delay: 1s }
    when: amount > 1990 and rows + total + mean + least + most + spread + amounts + last + older > 0
    evidence: 5

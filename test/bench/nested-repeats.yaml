rules:
  - id: only-a
    when: matches(note, '^(a+)+$')

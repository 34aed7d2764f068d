/** The options that say how a transaction's fields are read, in a file or one at a time. */
export const FIELD_OPTION_KINDS = {
  account: 'string',
  time: 'string',
  amount: 'string',
  credit: 'string',
  label: 'string',
  sign: 'string',
  fraudValues: 'list',
  nulls: 'list',
  decimal: ['.', ','],
  columnDecimals: 'object',
  cents: 'boolean',
  timeFormat: 'string',
  timezone: 'string',
  negatives: ['keep', 'skip', 'spend'],
};

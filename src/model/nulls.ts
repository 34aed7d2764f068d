/** What databases and data frames write for a missing value. `NA` is not among them: it is Namibia's code. */
export const USUAL_NULLS: readonly string[] = ['NULL', 'null', '\\N', 'NaN'];

const PLACEHOLDER =
  /^[<([]?(?:null|nil|none|nan|nat|n\.?\/?a\.?|#n\/a|\\N|undefined|unknown|unk|missing|empty|blank|not[ _-]?(?:set|available|provided|applicable)|no[ _-]?(?:data|value|device)|anonymous|guest|default|unbekannt|inconnu|desconocido|desconhecido|未知|不明|[-?_.]+|-1|0[0.:-]*)[>)\]]?$/i;

/** Whether the text is what systems write where they have no value. */
export function isPlaceholder(text: string): boolean {
  return PLACEHOLDER.test(text);
}

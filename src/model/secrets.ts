const SECRET_NAME =
  /pass(word|phrase)|secret|jaas|token|credential|user[.-]info|(api|access|account|private|keystore)[._-]?key/i;
const INNER_VALUE = /(\w+)\s*=\s*(?:"([^"]+)"|'([^']+)'|([^\s;"'&]+))/g;
const URL_PASSWORD = /\/\/[^/\s:@]*:([^/\s]+)@/g;
const HIDDEN = '******';

/** Values that must not appear in a message, however a server or a library quotes them back. */
export class Secrets {
  private readonly values = new Set<string>();

  add(value: string): void {
    if (value !== '') this.values.add(value).add(value.replaceAll("'", "''"));
  }

  /** Takes the value if the name suggests a secret, and passwords inside it, as in a JAAS line or a URL. */
  addOption(name: string, value: string): void {
    if (SECRET_NAME.test(name)) this.add(value);
    for (const [, innerName, ...forms] of value.matchAll(INNER_VALUE)) {
      if (SECRET_NAME.test(innerName)) this.add(forms.join(''));
    }
    for (const [, password] of value.matchAll(URL_PASSWORD)) this.add(password);
  }

  get isEmpty(): boolean {
    return this.values.size === 0;
  }

  hide(text: string): string {
    const longestFirst = [...this.values].sort((a, b) => b.length - a.length);
    return longestFirst.reduce((hidden, value) => hidden.replaceAll(value, HIDDEN), text);
  }
}

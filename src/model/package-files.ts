/** The URL of a file of this package. It works from src/model, dist/model and dist/bundle alike. */
export function packageUrl(path: string): URL {
  return new URL(`../../${path}`, import.meta.url);
}

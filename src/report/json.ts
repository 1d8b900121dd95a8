/** JSON with bigints as decimal strings, and with no character that a terminal would act on. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}` : part), 2).replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069\uFDD0-\uFDEF]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

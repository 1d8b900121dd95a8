import type { Language, Parser } from 'web-tree-sitter';
import type { COptions } from './options.js';

/**
 * WebAssembly cannot be unloaded, so each grammar is loaded once. A grammar is immutable:
 * nothing passes from one reading to another through this table.
 */
const grammars = new Map<string | Uint8Array, Promise<Language>>();

/** Beside the bundle; or, when run from the sources, in the package that provides it. */
const PLACES = ['./tree-sitter-c.wasm', '../../../node_modules/tree-sitter-c/tree-sitter-c.wasm'];

async function load(grammar: COptions['grammar'], earlier: Promise<unknown>): Promise<Language> {
  const { Language, Parser } = await import('web-tree-sitter');
  // Two initialisations at once would make two runtimes.
  await earlier;
  await Parser.init();
  if (grammar) return Language.load(grammar);
  const [bundled, installed] = PLACES.map((place) => new URL(place, import.meta.url));
  return Language.load(bundled).catch((error) => Language.load(installed).catch(() => Promise.reject(error)));
}

/** A parser for C, which the caller must `delete`. */
export async function createParser(grammar: COptions['grammar']): Promise<Parser> {
  const key = grammar instanceof Uint8Array ? grammar : String(grammar ?? '');
  const loading = grammars.get(key) ?? load(grammar, Promise.allSettled([...grammars.values()]));
  grammars.set(key, loading);
  const language = await loading.catch((error) => {
    grammars.delete(key);
    throw error;
  });
  const { Parser } = await import('web-tree-sitter');
  return new Parser().setLanguage(language);
}

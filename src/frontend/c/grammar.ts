import type { Language, Parser } from 'web-tree-sitter';
import type { COptions } from './options.js';

type Grammar = COptions['grammar'];

/**
 * WebAssembly cannot be unloaded, so each grammar is loaded once. A grammar is immutable:
 * nothing passes from one reading to another through this table.
 */
const grammars = new Map<string | Uint8Array, Promise<Language>>();

/** The caller gives the C grammar alone. If that is an address, the C++ grammar is taken to lie beside it. */
function cppGrammarBeside(grammar: Grammar): Grammar {
  if (!grammar || grammar instanceof Uint8Array) return undefined;
  const address = String(grammar).replace(/[^/\\]*$/, 'tree-sitter-cpp.wasm');
  return grammar instanceof URL ? new URL(address) : address;
}

async function load(given: Grammar, name: string, earlier: Promise<unknown>): Promise<Language> {
  const { Language, Parser } = await import('web-tree-sitter');
  // Two initialisations at once would make two runtimes.
  await earlier;
  await Parser.init();
  if (given) return Language.load(given);
  // A grammar lies beside the bundle or, when this runs from the sources, in the package that provides it.
  const places = [`./${name}.wasm`, `../../../node_modules/${name}/${name}.wasm`];
  const [bundled, installed] = places.map((place) => new URL(place, import.meta.url));
  return Language.load(bundled).catch((error) => Language.load(installed).catch(() => Promise.reject(error)));
}

/** A parser, which the caller must `delete`. Only the grammar of the language asked for is loaded. */
export async function createParser(grammar: Grammar, language: 'c' | 'cpp' = 'c'): Promise<Parser> {
  const name = `tree-sitter-${language}`;
  const given = language === 'c' ? grammar : cppGrammarBeside(grammar);
  const key = given instanceof Uint8Array ? given : String(given || name);
  const loading = grammars.get(key) ?? load(given, name, Promise.allSettled([...grammars.values()]));
  grammars.set(key, loading);
  const loaded = await loading.catch((error) => {
    grammars.delete(key);
    throw error;
  });
  const { Parser } = await import('web-tree-sitter');
  return new Parser().setLanguage(loaded);
}

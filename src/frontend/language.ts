export type Language = 'mlir' | 'c' | 'einsum';

const BY_EXTENSION: readonly (readonly [RegExp, Language])[] = [
  [/\.mlir$/i, 'mlir'],
  [/\.(?:c|h|i|cc|cpp|cxx|hpp)$/i, 'c'],
  [/\.einsum$/i, 'einsum'],
];

/** What MLIR has and C cannot: an op on SSA values, a function symbol, an alias or a generic op. */
const MLIR =
  /\b(?:affine|scf|memref|arith|linalg)\.\w+[ \t]+%|\bfunc(?:[ \t]+\w+)?[ \t]+@|\baffine_(?:map|set)<|"\w+\.[\w.]+"\(|^[ \t]*module\b[^;\n]{0,200}\{|^[ \t]*%\w+ = \w+\./m;

/** The language of a file, from its name's extension or else its content. C is the last resort. */
export function languageOf(name: string, text: string): Language {
  const known = BY_EXTENSION.find(([extension]) => extension.test(name));
  if (known) return known[1];
  if (MLIR.test(text.replace(/\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, ''))) return 'mlir';
  const bare = text.replace(/#.*/g, '').trim();
  return /,|->|^[a-z]+$/i.test(bare) && !/[;{}()=[\]/]/.test(bare) ? 'einsum' : 'c';
}

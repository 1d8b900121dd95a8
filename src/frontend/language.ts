import { InputError } from '../program/diagnostics.js';
import type { Source } from '../program/source.js';

export type Language = 'mlir' | 'c' | 'cpp' | 'einsum';

const BY_EXTENSION: readonly (readonly [RegExp, Language])[] = [
  [/\.mlir$/i, 'mlir'],
  [/\.C$/, 'cpp'],
  [/\.(?:c|i)$/i, 'c'],
  [/\.(?:cc|cpp|cxx|c\+\+|hh|hpp|hxx|ii|ipp|tpp)$/i, 'cpp'],
  [/\.einsum$/i, 'einsum'],
];

/** What MLIR has and C cannot: an op on SSA values, a function symbol, an alias or a generic op. */
const MLIR =
  /\b(?:affine|scf|memref|arith|linalg|tensor|tosa|vector)\.\w+[ \t]+%|\bfunc(?:[ \t]+\w+)?[ \t]+@|\baffine_(?:map|set)<|"\w+\.[\w.]+"\(|^[ \t]*module\b[^;\n]{0,200}\{|^[ \t]*%\w+ = \w+\./m;

/** What C++ has and C cannot: its own keywords in use, a qualified name, a header without `.h`, or a reference. */
const CPP =
  /\btemplate\s?<|\b(?:namespace|class|using|constexpr) \w+\s?[\w{:;=]|\w::\w|\w_cast<|#[ \t]*include[ \t]*<\w+>|\b(?:auto|double|float|int) ?& ?\w|\bauto \w+ ?[=:]|\boperator ?[([][)\]]/;

/** Languages that are recognised only to be refused: the name, the extensions, a mark in the text, and the way on. */
const FOREIGN: readonly (readonly [string, RegExp, RegExp, string])[] = [
  [
    'CUDA',
    /\.cuh?$/i,
    /\b__global__\s+\w|\w\s?<<<[^;<]{1,200}>>>\s?\(|\b(?:thread|block)Idx\.[xyz]\b/,
    "the caches modelled are a CPU's; write the kernel as loops in C or C++",
  ],
  [
    'Fortran',
    /\.(?:f|for|ftn|f77|f9[05]|f0[38])$/i,
    /^[ \t]*(?:end[ \t]*(?:do|subroutine|program)\b[^;\n]{0,80}$|implicit[ \t]+none\b|subroutine[ \t]+\w+[ \t]*\()/im,
    'write the loop nest in C, with the subscripts of each array in reverse order',
  ],
  [
    'Python',
    /\.(?:py|pyx|ipynb)$/i,
    /^[ \t]*(?:def \w+\(.{0,400}:[ \t]*$|for \w+ in p?range\(|import numpy\b|from [\w.]+ import \w)/m,
    'write the loop nest in C, or give a contraction with --einsum',
  ],
];

/** The text with its C comments blanked, so that positions stay. */
function withoutComments(text: string): string {
  return text.replace(/\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, (comment) => ' '.repeat(comment.length));
}

/** The language of a file, from its name's extension or else its content. C is the last resort. */
export function languageOf(name: string, text: string): Language {
  const known = BY_EXTENSION.find(([extension]) => extension.test(name));
  if (known) return known[1];
  const code = withoutComments(text);
  const isHeader = /\.h$/i.test(name);
  if (!isHeader && MLIR.test(code)) return 'mlir';
  const bare = text.replace(/#.*/g, '').trim();
  if (!isHeader && /,|->|^[a-z]+$/i.test(bare) && !/[;{}()=[\]/]/.test(bare)) return 'einsum';
  return CPP.test(code) ? 'cpp' : 'c';
}

/** Whether the extension names a language that is not read. */
export function hasForeignExtension(name: string): boolean {
  return FOREIGN.some(([, extension]) => extension.test(name));
}

/** The refusal of a text that is in a language that is not read, if its extension or content says so. */
export function foreignLanguageError(source: Source): InputError | undefined {
  const code = withoutComments(source.text);
  const named = FOREIGN.find(([, extension]) => extension.test(source.name));
  const found = named ?? FOREIGN.find(([, , mark]) => mark.test(code));
  if (!found) return undefined;
  const [language, , mark, hint] = found;
  const start = Math.max(code.search(mark), 0);
  return new InputError(`this is ${language}, which is not read`, hint, { source, start, end: start });
}

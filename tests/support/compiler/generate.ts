// Seeded C and C++ files, put together from the forms in c-idioms.ts and cpp-idioms.ts.
import { randomIntegers } from '../random-program.js';

/**
 * A piece of a kernel, in the sizes `n` and `m`. In its text:
 * - `[[x ~ y]]` is one of the alternatives;
 * - `$T` is an element type, and `$1` and `$2` are numbers from 1 to 4;
 * - `$a` to `$d` are arrays of `$T` that the kernel is handed;
 * - any other `$name` is a name that no other piece uses.
 */
export interface Form {
  readonly body: string;
  /** Goes before the kernel. */
  readonly top?: string;
  /** More parameters. The file's own caller passes `passed`; or else the driver makes `made`, or a buffer. */
  readonly parameters?: readonly { declared: string; passed?: string; made?: string }[];
  /** Global arrays, for the driver to watch. */
  readonly globals?: readonly string[];
  /** The reader's options. Arrays that they skip must not be watched. */
  readonly options?: object;
  /** The compiled code touches some bytes more often than we count, or not one element at a time. */
  readonly uncounted?: boolean;
}

export type Idioms = Record<string, readonly (string | Form)[]>;

const TYPES = ['double', 'double', 'float', 'float', 'int', 'short', 'unsigned char', 'long'];
const SURROUNDINGS = ['', '', 'for (int round = 0; round < 2; round++) ', 'if (n != 4) '];

const C_HEADERS = [
  'limits.h',
  'math.h',
  'stddef.h',
  'stdint.h',
  'stdio.h',
  'stdlib.h',
  'string.h',
  'sys/time.h',
  'time.h',
];
const HEADERS = {
  c: C_HEADERS,
  cpp: [
    ...C_HEADERS,
    'algorithm',
    'array',
    'chrono',
    'cstddef',
    'cstdio',
    'mdspan',
    'numeric',
    'span',
    'utility',
    'vector',
  ],
};

export function includesOf(language: 'c' | 'cpp'): string {
  return HEADERS[language].map((name) => `#include <${name}>\n`).join('');
}

/** The form with its choices made. `suffix` makes its names its own. */
function instanceOf(written: string | Form, suffix: string, int): Required<Form> {
  const pick = (items) => items[int(0, items.length - 1)];
  const form = typeof written === 'string' ? { body: written } : written;
  const chosen = JSON.stringify(form).replace(/\[\[(.*? ~ .*?)\]\](?!\])/g, (_, all) =>
    pick(all.split(' ~ ')),
  );
  const arrays = [...new Set(chosen.match(/\$[a-d]\b/g))].map((name) => ({ declared: `$T *${name}` }));
  const { parameters = [], ...rest } = JSON.parse(chosen);
  const whole = { top: '', globals: [], ...rest, parameters: [...arrays, ...parameters] };
  const values = { T: pick(TYPES), 1: int(1, 4), 2: int(1, 4) };
  return JSON.parse(JSON.stringify(whole).replace(/\$(\w+)/g, (_, name) => values[name] ?? name + suffix));
}

/**
 * A kernel that runs the forms in turn, with a function that calls it. The text lacks its includes.
 * Each run has its sizes, and the statements that record it. `seed` is also a part of every global name.
 */
export function generate(forms: readonly (string | Form)[], seed: number) {
  const int = randomIntegers(seed);
  const pieces = forms.map((form, at) => instanceOf(form, `_${seed}_${at}`, int));
  const [kernel, caller] = [`kernel_${seed}`, `caller_${seed}`];
  const parameters = pieces.flatMap((piece) => piece.parameters);
  const outer = parameters.filter(({ passed }) => !passed);
  const list = (own) => ['int n', 'int m', ...own.map(({ declared }) => declared)].join(', ');
  const nameIn = (declared) => declared.match(/\w+_\d+_\d+/g).at(-1);
  const passing = ['n', 'm', ...parameters.map(({ declared, passed }) => passed ?? nameIn(declared))];
  const surrounding = (body) =>
    /alloc|memalign|new |vector</.test(body) ? '' : SURROUNDINGS[int(0, SURROUNDINGS.length - 1)];
  const blocks = pieces.map(({ top, body }) => `  ${surrounding(top + body)}{\n    ${body}\n  }`);
  const text = [
    ...pieces.map(({ top }) => top).filter(Boolean),
    `void ${kernel}(${list(parameters)}) {\n${blocks.join('\n')}\n}`,
    `void ${caller}(${list(outer)}) { ${kernel}(${passing.join(', ')}); }\n`,
  ].join('\n');

  const runs = [
    { n: int(5, 19), m: int(3, 17) },
    { n: int(1, 3), m: int(1, 2) },
  ].map((sizes) => ({
    sizes,
    driver: [
      `{ int n = ${sizes.n}, m = ${sizes.m};`,
      ...pieces.flatMap(({ globals }) => globals.map((name) => `watch(&${name}, sizeof ${name});`)),
      ...outer.map(
        ({ declared, made }) =>
          `${declared} = ${made ?? `(__typeof__(${nameIn(declared)}))watched_buffer()`};`,
      ),
      `start_recording(); ${caller}(${['n', 'm', ...outer.map(({ declared }) => nameIn(declared))]}); end_recording(); }`,
    ].join('\n'),
  }));
  return {
    text,
    runs,
    functions: [kernel, caller],
    options: Object.assign({}, ...pieces.map(({ options }) => options)),
    isCounted: !pieces.some(({ uncounted }) => uncounted),
  };
}

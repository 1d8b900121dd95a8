import { InputError } from '../../program/diagnostics.js';
import type { Source, Span } from '../../program/source.js';
import { someToken, syntaxError, type Token, wholeOf } from './lexer.js';
import { type Definition, Module, symbolName } from './module.js';

/** Locating an error takes a pass over the file, so only this many parts of one may be passed over. */
const MOST_FAULTY_PARTS = 200;

/** The parts between the `// -----` lines at which `mlir-opt --split-input-file` cuts a file. */
export function partsOf(source: Source): Span[] {
  const cuts = [...source.text.matchAll(/^[ \t]*\/\/ -----[ \t]*$/gm)].map(({ index }) => index);
  return [0, ...cuts].map((start, k) => ({ source, start, end: cuts[k] ?? source.text.length }));
}

/** The file as one module if it is one, since `// -----` may be mere decoration; or else its sound parts. */
function modulesOf(source: Source): { modules: Module[]; faults: InputError[] } {
  const modules: Module[] = [];
  const faults: InputError[] = [];
  const attempt = (piece: Span): void => {
    try {
      modules.push(new Module(piece));
    } catch (error) {
      if (!(error instanceof InputError) || faults.length > MOST_FAULTY_PARTS) throw error;
      faults.push(error);
    }
  };
  attempt(wholeOf(source));
  const parts = faults.length > 0 ? partsOf(source) : [];
  if (parts.length > 1) {
    faults.pop();
    parts.forEach(attempt);
  }
  return { modules, faults };
}

/** Every function by the name that selects it. If several parts define `f`, they are `f`, `f:2` and so on. */
function functionsOf(modules: readonly Module[]): Map<string, Definition> {
  const counts = new Map<string, number>();
  const all = new Map<string, Definition>();
  for (const definition of modules.flatMap((module) => [...module.functions.values()])) {
    const count = (counts.get(definition.name) ?? 0) + 1;
    counts.set(definition.name, count);
    all.set(count > 1 ? `${definition.name}:${count}` : definition.name, definition);
  }
  return all;
}

/** The other functions of its module that a function names. */
export function calleesOf(caller: Definition): Definition[] {
  const callees = new Set<Definition>();
  someToken(caller.tokens, (token) => {
    const callee = token.kind === 'symbol' && caller.module.functions.get(symbolName(token));
    if (callee && callee !== caller) callees.add(callee);
    return false;
  });
  return [...callees];
}

/** The names of the functions that no other calls, and of those the ones that hold a loop or a call. */
function likelyKernels(all: ReadonlyMap<string, Definition>): string[] {
  const called = new Set([...all.values()].flatMap(calleesOf));
  const narrow = (
    functions: [string, Definition][],
    test: (f: Definition) => boolean,
  ): [string, Definition][] => {
    const passed = functions.filter(([, definition]) => test(definition));
    return passed.length > 0 ? passed : functions;
  };
  const works = ({ kind, text }: Token): boolean =>
    (kind === 'word' || kind === 'string') && /\b(?:for|forall|parallel|while|call|linalg|tosa)\b/.test(text);
  const roots = narrow([...all], (definition) => !called.has(definition));
  return narrow(roots, ({ tokens }) => someToken(tokens, works)).map(([name]) => name);
}

function listed(names: readonly string[]): string {
  return names.slice(0, 20).join(', ') + (names.length > 20 ? ', ...' : '');
}

/** The function of that name, or else the one that the file is about, with a note if there was a choice. */
export function findKernel(source: Source, wanted?: string): { kernel: Definition; notes: string[] } {
  const { modules, faults } = modulesOf(source);
  const all = functionsOf(modules);
  const name = wanted?.replace(/^@/, '');
  const chosen = name !== undefined && all.get(name);
  if (chosen) {
    const note = `Several parts of the file define @${name}. The first is read, and --function ${name}:2 chooses the next.`;
    return { kernel: chosen, notes: all.has(`${name}:2`) ? [note] : [] };
  }
  if (faults.length > 0) {
    const [{ message, hint, span }] = faults;
    const sound =
      all.size > 0 ? `; or choose a function of another part, as in --function ${[...all.keys()][0]}` : '';
    throw new InputError(message, hint + sound, span);
  }
  if (wanted !== undefined) {
    const hint = all.size
      ? `choose one of ${listed([...all.keys()])} with --function`
      : 'leave out --function';
    throw new InputError(`${source.name} defines no function '${wanted}'`, hint);
  }
  if (all.size === 0) {
    const kernel = modules.length === 1 ? modules[0].snippet() : undefined;
    if (kernel) return { kernel, notes: [] };
    const start = { source, start: 0, end: 0 };
    throw new InputError(
      'there is no function with a body',
      'give a func.func that holds the loop nest',
      start,
    );
  }
  for (const { stray } of modules) {
    if (stray) throw syntaxError(`${stray.name} stands outside the functions`, stray.span);
  }
  const candidates = all.size === 1 ? [...all.keys()] : likelyKernels(all);
  const kernel = all.get(candidates[0]) as Definition;
  if (candidates.length > 1) {
    const message = `several functions could be the kernel: ${listed(candidates)}`;
    throw new InputError(message, `choose one, as in --function ${candidates[0]}`, kernel.span);
  }
  const note = `The kernel is taken to be @${kernel.name}; --function chooses another.`;
  return { kernel, notes: all.size > 1 ? [note] : [] };
}

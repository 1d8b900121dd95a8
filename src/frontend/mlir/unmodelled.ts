import { InputError } from '../../program/diagnostics.js';
import type { ValueScope } from './evaluator.js';
import { someToken, type Token } from './lexer.js';
import { type Module, symbolName } from './module.js';
import type { Operation } from './operation.js';
import { isMemoryType, memrefType } from './types.js';
import { isMemref, type Value } from './values.js';

/** Ops that reach memory only through an operand, if at all, so that skipping them needs no note. */
const FAMILIAR =
  /^(?:arith|math|complex|index|ub|vector|scf|builtin)\.|^(?:llvm\.mlir\.(?:undef|poison|constant|zero)|polygeist\.undef|omp\.(?:barrier|terminator))$/;

/** The functions of MLIR's runner library that print a memref. */
const PRINTS = /^(?:_mlir_ciface_)?print_?[Mm]emref\w*$/;

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/^krnl\./, 'lower it with onnx-mlir-opt --convert-krnl-to-affine, and write any that remains as a loop'],
  [
    /^(?:llvm|cf)\./,
    'analyse an earlier stage of the pipeline, which still has memrefs and affine or scf loops',
  ],
  [/^gpu\./, 'analyse the loops before they are mapped to a GPU'],
  [/^scf\.while/, 'write the loop as affine.for or scf.for'],
  [/^scf\.index_switch/, 'write it with scf.if'],
  [/call/, 'put the definition of the function in the same file, or remove the call'],
];

/** What stands in for an op that the model does not know. */
export interface Skipped {
  readonly note?: string;
  /** The type of its result, if that is taken to be a memref in memory of its own. */
  readonly freshType?: Token;
}

/** Lets an op that the model does not know pass if it cannot touch the kernel's memory. */
export function skipUnmodelled(operation: Operation, scope: ValueScope, module: Module): Skipped {
  const { name, tokens, span, meaning, results } = operation;
  const { aliases } = module;
  if (meaning.kind === 'call' && PRINTS.test(symbolName(meaning.callee))) {
    return { note: `${meaning.callee.text} only prints, and its accesses are left out.` };
  }
  const last = tokens.at(-1);
  const freshType = results.length === 1 && last && memrefType(last, aliases) ? last : undefined;
  // In custom form, an op such as `%b = x.alias %a : memref<4xf32>` may write one type for both.
  const hidesTypes = freshType !== undefined && !operation.generic && meaning.kind !== 'call';
  const mayBeMemref = (value: Value | undefined): boolean =>
    isMemref(value) || (hidesTypes && value?.kind === 'opaque');
  const reaches = (token: Token): boolean => {
    if (token.kind === 'value') return mayBeMemref(scope.find(token.text));
    if (token.kind === 'symbol') return module.functions.has(symbolName(token));
    return token !== freshType && isMemoryType(token, aliases);
  };
  const subject = meaning.kind === 'call' ? `${meaning.callee.text}, which has no body here,` : name;
  const isIndirect = meaning.kind !== 'call' && /\.call(?:_indirect)?$/.test(name);
  if (isIndirect || someToken(tokens, reaches)) {
    const advice = ADVICE.find(([pattern]) => pattern.test(name))?.[1];
    const hint = advice ?? 'express it with affine.load and affine.store, or remove it';
    throw new InputError(`${subject} may touch or alias memory, and is not modelled`, hint, span);
  }
  if (freshType)
    return { freshType, note: `${subject} is assumed to yield memory of its own, and to make no access.` };
  return FAMILIAR.test(name) ? {} : { note: `${subject} takes no memref and is assumed to make no access.` };
}

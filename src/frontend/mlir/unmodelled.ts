import { InputError } from '../../program/diagnostics.js';
import type { Scope } from './evaluator.js';
import { someToken, type Token } from './lexer.js';
import { type Module, symbolName } from './module.js';
import type { Operation } from './operation.js';
import { isMemoryType } from './types.js';

/** Ops that reach memory only through an operand, if at all, so that skipping them needs no note. */
const FAMILIAR =
  /^(?:arith|math|complex|index|ub|vector|scf|builtin)\.|^(?:cf\.assert|llvm\.mlir\.(?:undef|poison|constant|zero)|polygeist\.undef)$/;

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [
    /^linalg\./,
    'lower it with mlir-opt --convert-linalg-to-affine-loops, after --one-shot-bufferize if it is on tensors',
  ],
  [/^(?:tensor|tosa|bufferization|stablehlo|mhlo|chlo)\./, 'lower tensors to memrefs and affine loops first'],
  [/^(?:vector\.|affine\.vector_)/, 'analyse the code before it is vectorised'],
  [
    /^memref\.(?:collapse|expand)_shape/,
    'fold it into the accesses with mlir-opt --affine-fold-memref-alias-ops --fold-memref-alias-ops',
  ],
  [/^scf\.while/, 'write the loop as affine.for or scf.for'],
  [/call/, 'put the definition of the function in the same file, or remove the call'],
];

/** Lets an op that the model does not know pass if it cannot touch memory. Returns a note, if one is due. */
export function skipUnmodelled(operation: Operation, scope: Scope, module: Module): string | undefined {
  const { name, tokens, span, meaning } = operation;
  const reaches = (token: Token): boolean => {
    if (token.kind === 'value') return scope.find(token.text)?.kind === 'view';
    if (token.kind === 'symbol') return module.functions.has(symbolName(token));
    return isMemoryType(token, module.aliases);
  };
  const subject = meaning.kind === 'call' ? `${meaning.callee.text}, which has no body here,` : name;
  const indirect = meaning.kind !== 'call' && /\.call(?:_indirect)?$/.test(name);
  if (indirect || someToken(tokens, reaches)) {
    const advice = ADVICE.find(([pattern]) => pattern.test(name))?.[1];
    const hint = advice ?? 'express it with affine.load and affine.store, or remove it';
    throw new InputError(`${subject} may touch or alias memory, and is not modelled`, hint, span);
  }
  if (FAMILIAR.test(name)) return undefined;
  return `${subject} takes no memref and is assumed to make no access.`;
}

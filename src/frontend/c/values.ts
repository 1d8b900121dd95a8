import { type Condition, constant, type Expression } from '../../program/expression.js';
import { lift, type Offset } from '../flat/offset.js';

/** Sizes are those of a 64-bit Unix. A `bool` is an integer of `bits` 1. */
export type IntegerType = { readonly kind: 'integer'; readonly bits: number; readonly unsigned: boolean };
export type RealType = { readonly kind: 'real'; readonly bytes: number; readonly complex?: boolean };
export type StructType = { readonly kind: 'struct'; readonly members: Map<string, Type> };

export type Type =
  | IntegerType
  | RealType
  | StructType
  | { readonly kind: 'pointer'; readonly of: Type }
  | { readonly kind: 'array'; readonly of: Type; readonly extent: Offset | undefined }
  /** A type whose layout is not known. It is `undefined` if the file only names it. */
  | { readonly kind: 'opaque'; readonly name: string; readonly undefined?: boolean }
  /** The type of a name that a snippet uses without declaring it. */
  | { readonly kind: 'undeclared' };

export const INT: IntegerType = { kind: 'integer', bits: 32, unsigned: false };
export const SIZE_T: IntegerType = { kind: 'integer', bits: 64, unsigned: true };
export const DOUBLE: RealType = { kind: 'real', bytes: 8 };
export const UNDECLARED: Type = { kind: 'undeclared' };

/** The number `value / denominator`. Only a real, such as `(double) n / 32`, has a denominator above 1. */
export interface Numeric {
  readonly kind: 'number';
  readonly value: Offset;
  readonly denominator: number;
  readonly type: IntegerType | RealType;
}

export interface Truth {
  readonly kind: 'truth';
  readonly condition: Condition;
}

export interface Pointer {
  readonly kind: 'pointer';
  readonly target: Place;
}

/** A value that the model does not follow. That is a fault only if it decides an access. */
export interface Unknown {
  readonly kind: 'unknown';
  /** Why, as a clause: "'A[i]' is read from memory". */
  readonly cause: string;
  readonly hint: string;
  /** Sizes that, taken as constants, might make the value known. */
  readonly blamed?: readonly string[];
  /** It comes from outside the program, as the result of `atoi` or `malloc` does. */
  readonly external?: boolean;
  /** It depends on the contents of an array. */
  readonly data?: boolean;
  /** It may point into an array. */
  readonly pointer?: boolean;
  /** For a whole struct, the values of its scalars in order. */
  readonly members?: readonly Value[];
}

export type Value = Numeric | Truth | Pointer | Unknown;

/** A scalar, which lives in a register; or the name of an array or struct, whose value points to it. */
export interface Variable {
  readonly kind: 'variable';
  /** The same in every reading of the file. */
  readonly id: string;
  /** A member of a struct is named by its path, such as `m->rows`. */
  readonly name: string;
  readonly type: Type;
  /** The number of loops around its declaration. */
  readonly depth: number;
  /** The branch arm in which it was declared, which it does not outlive. */
  readonly arm: object | undefined;
  value: Value;
  /** Whether a running loop steps it. */
  counting?: boolean;
  /** Declared `const`. */
  constant?: boolean;
}

/** A piece of memory, disjoint from all others. */
export interface Storage {
  readonly id: string;
  name: string;
  /** The number of inlined calls around the variable that named it. */
  callDepth: number;
  /** Whether its rows are reached through a table of pointers, as with `double **`. */
  isTable?: boolean;
  /** The source asks for it to start at a multiple of this many bytes. */
  alignment?: number;
}

export interface Element {
  readonly kind: 'element';
  readonly storage: Storage;
  readonly type: Type;
  readonly subscripts: readonly Offset[];
  readonly extents: readonly (Offset | undefined)[];
  /** For a member, or a view under another type: what the subscripts select, and the offset from it in bytes. */
  readonly within?: { readonly whole: Type; readonly offset: Offset };
  /** Reached through a pointer into a row, which could run on into the next row. */
  readonly loose?: boolean;
}

export type Place = Variable | Element;

export function numeric(value: Offset | Expression | number, type: Numeric['type'] = INT): Numeric {
  if (typeof value === 'number') return numeric(constant(value), type);
  return { kind: 'number', value: 'terms' in value ? lift(value) : value, denominator: 1, type };
}

export const AFFINE_HINT =
  'bounds, conditions and subscripts must be sums of loop indices and sizes with constant coefficients';

export function unknown(cause: string, hint = AFFINE_HINT, blamed?: readonly string[]): Unknown {
  return { kind: 'unknown', cause, hint, blamed };
}

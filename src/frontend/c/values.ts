import { type Condition, constant, type Expression } from '../../program/expression.js';
import { lift, type Offset } from '../flat/offset.js';
import type { NameScope } from './scope.js';
import type { Definition } from './text/definitions.js';
import type { Node } from './text/syntax.js';

/** Sizes are those of a 64-bit Unix. A `bool` is an integer of `bits` 1. */
export type IntegerType = { readonly kind: 'integer'; readonly bits: number; readonly unsigned: boolean };

/** A scalar whose value is not followed: a real, a complex number, or a vector of lanes of `lane` bytes. */
export interface RealType {
  readonly kind: 'real';
  readonly bytes: number;
  readonly complex?: boolean;
  readonly lane?: number;
}

export interface StructMember {
  readonly type: Type;
  readonly alignment?: number;
  readonly packed?: boolean;
  /** The width of a bit-field. */
  readonly bits?: number;
  /** Its default initialiser. */
  readonly initial?: Node;
}

export interface Prototype {
  readonly name: string;
  /** The number of its parameters, and of those without a default. */
  readonly parameters: number;
  readonly required: number;
  /** Whether it takes a reference to its own class. */
  readonly copies: boolean;
}

/** A struct, union or class. It may be named before it is defined, and is then completed in place. */
export interface StructType {
  readonly kind: 'struct';
  readonly name: string;
  readonly isUnion: boolean;
  /** In order. A base class or an anonymous member has a name that starts with `#`. */
  readonly members: Map<string, StructMember>;
  /** The number of its members, with those of the structs within it. */
  memberCount?: number;
  /** The constructors and assignments that it declares without a body. Left undefined, they must not pass for the compiler's own. */
  prototypes?: Prototype[];
  /** Its nested types and static members. Only a complete type has one. */
  scope?: NameScope;
  alignment?: number;
  /** No member is aligned to more than this. */
  packing?: number;
  /** For an instance of a template, its arguments. */
  readonly arguments?: readonly (Type | Value)[];
}

/** What a pointer knows of the elements that it leads to, if it stands for an array or a container of C++. */
export interface Container {
  readonly kind: 'array' | 'vector' | 'valarray' | 'span' | 'mdspan';
  /** Its length; for an mdspan, each extent. */
  readonly shape: readonly (Offset | undefined)[];
  readonly columnMajor?: boolean;
}

/** A pointer; or a reference or container of C++, each of which is followed as a pointer is. */
export interface PointerType {
  readonly kind: 'pointer';
  readonly of: Type;
  readonly reference?: 'const' | 'mutable';
  readonly container?: Container;
}

export interface ArrayType {
  readonly kind: 'array';
  readonly of: Type;
  readonly extent: Offset | undefined;
  /** A `std::array`, which is copied where a plain array decays. */
  readonly isValue?: boolean;
}

/** A type whose layout is not known. */
export interface OpaqueType {
  readonly kind: 'opaque';
  readonly name: string;
  /** The file only names it, so it may be anything. */
  readonly undefined?: boolean;
  /** It stands for a type that is yet to be deduced, as `auto` does. */
  readonly deduced?: boolean;
}

/** An `undeclared` type is that of a name which a snippet uses without declaring it. */
export type Type = (
  | IntegerType
  | RealType
  | StructType
  | PointerType
  | ArrayType
  | OpaqueType
  | { readonly kind: 'undeclared' }
) & { readonly alignment?: number };

export const INT: IntegerType = { kind: 'integer', bits: 32, unsigned: false };
export const LONG: IntegerType = { kind: 'integer', bits: 64, unsigned: false };
export const SIZE_T: IntegerType = { kind: 'integer', bits: 64, unsigned: true };
export const BOOL: IntegerType = { kind: 'integer', bits: 1, unsigned: true };
export const CHAR: IntegerType = { kind: 'integer', bits: 8, unsigned: false };
export const DOUBLE: RealType = { kind: 'real', bytes: 8 };
export const UNDECLARED: Type = { kind: 'undeclared' };
export const VOID: OpaqueType = { kind: 'opaque', name: 'void' };
export const FUNCTION: OpaqueType = { kind: 'opaque', name: 'a function' };
export const AUTO: OpaqueType = { kind: 'opaque', name: 'auto', undefined: true, deduced: true };
/** A string, stream, clock or the like, which holds no array of the kernel. */
export const INERT: OpaqueType = { kind: 'opaque', name: 'a library type' };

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
  readonly container?: Container;
  /** A container that is about to end, whose memory may be taken over rather than copied. */
  readonly moved?: boolean;
}

/** A function that can be inlined, with what it can see. */
export interface Callee {
  readonly definition: Definition;
  readonly scope: NameScope;
  /** The object of a method. */
  readonly self?: Element;
  /** The template arguments that the call writes out. */
  readonly explicit?: readonly (Type | Value)[];
}

/** An expression that has been read, but not yet loaded if it names a place. */
export interface Argument {
  readonly node: Node;
  readonly operand: Operand;
}

/** Why a value is not followed, and what might change that. It passes on to what is computed from the value. */
export interface Reason {
  /** As a clause: "'A[i]' is read from memory". */
  readonly cause: string;
  readonly hint: string;
  /** Sizes that, taken as constants, might make the value known. */
  readonly blamed?: readonly string[];
  /** Teaches the next reading to follow the value, and tells whether that was news. */
  readonly cure?: () => boolean;
  /** A test on which it depends, and whose outcome could be assumed. */
  readonly test?: Node;
  /** It comes from outside the program, as the result of `atoi` does. */
  readonly external?: boolean;
  /** It depends on the contents of an array. */
  readonly data?: boolean;
  /** It may point into an array. */
  readonly pointer?: boolean;
  /** The array that it points into, at a place that is not known. */
  readonly array?: string;
}

/** A value that is no known number or address. That is a fault only if it decides an access. */
export interface Unknown extends Reason {
  readonly kind: 'unknown';
  readonly type?: Type;
  /** For a whole struct, the value of each member. */
  readonly members?: ReadonlyMap<string, Value>;
  /** For a list of initialisers, its items. */
  readonly items?: readonly (Argument & { readonly member?: string })[];
  /** Whether that list is in parentheses, and not in braces. */
  readonly parenthesized?: boolean;
  /** For one of two pointers, which one. */
  readonly cases?: { readonly condition: Condition; readonly ifTrue: Value; readonly ifFalse: Value };
  readonly moved?: boolean;
  /** For a function or lambda, its overloads. */
  readonly callees?: readonly Callee[];
  /** For fresh memory, what is known of it. */
  readonly allocation?: Pick<Storage, 'bytes' | 'alignment'>;
  /** For an optional argument of the program, the value without it. */
  readonly fallback?: Value;
  /** For a comparison that is not affine, a polynomial that is positive while it holds; for `!=`, not zero. */
  readonly slack?: { readonly value: Offset; readonly eitherSign: boolean };
  /** For the test of a branch, the keys of the elements that it has read. */
  readonly read?: ReadonlySet<string>;
  /** For `std::views::iota`, the first integer and their number. */
  readonly range?: { readonly first: Numeric; readonly count: Offset };
}

export type Value = Numeric | Truth | Pointer | Unknown;

/** Where a variable is declared, which it does not outlive. */
export interface Home {
  /** The number of loops around it. */
  readonly depth: number;
  /** The arm of a branch. */
  readonly arm: object | undefined;
}

/** A scalar, which lives in a register; or the name of an array or struct, whose value points to it. */
export interface SourceVariable extends Home {
  readonly kind: 'variable';
  /** The same in every reading of the file. */
  readonly id: string;
  /** A member of a struct is named by its path, such as `m.rows`. */
  readonly name: string;
  readonly type: Type;
  value: Value;
  /** Declared `const`. */
  constant?: boolean;
  /** Declared outside all functions. */
  global?: boolean;
  /** It exists before the kernel starts, but was made only when it was first met. */
  late?: boolean;
}

/** What tells a variable from others before it has a value. */
export type Declared = Pick<SourceVariable, 'id' | 'name' | 'type'>;

/** A piece of memory, disjoint from all others. */
export interface Storage {
  readonly id: string;
  name: string;
  /** The number of inlined calls around the variable that named it. */
  callDepth: number;
  /** Whether its rows are reached through a table of pointers, as with `double **`. */
  isTable?: boolean;
  /** For a table whose entries a loop has pointed into another array, the entry at that loop's index. */
  rows?: { readonly depth: number; readonly pointer: Pointer };
  /** For nested vectors, the length of the rows at each level, once it is set; `undefined` if they differ. */
  rowLengths?: Map<number, Offset | undefined>;
  /** The source asks for it to start at a multiple of this many bytes. */
  alignment?: number;
  /** It is allocated in a loop, and so stands for the memory of every iteration. */
  isRenewed?: boolean;
  /** How much was allocated. */
  bytes?: Offset;
  /** Its accesses do not count: it is `argv`, or a small union that stands for a register. */
  ignored?: boolean;
  /** For a local struct, where its members are declared. */
  home?: Home;
  /** It is an object that no variable names. */
  temporary?: boolean;
  /** It is a parameter of the kernel, which is only taken not to be null. */
  nullable?: boolean;
  /** It is declared with a list of initialisers. */
  isInitialized?: boolean;
  /** Those values, if they decide accesses, and their type. */
  contents?: Contents;
  contentType?: Type;
}

/** The values of a table, with one level of lists for each dimension. */
export type Contents = Value | readonly Contents[];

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
  /** As in `(t % 2 ? a : b)[i]`, another element is meant unless the condition holds. */
  readonly otherwise?: { readonly unless: Condition; readonly element: Element };
}

export type Place = SourceVariable | Element;

/** What an expression gives: a place if it is an lvalue. */
export type Operand = Place | Value;

export function isPlace(operand: Operand): operand is Place {
  return operand.kind === 'variable' || operand.kind === 'element';
}

export function numeric(value: Offset | Expression | number, type: Numeric['type'] = INT): Numeric {
  if (typeof value === 'number') return numeric(constant(value), type);
  return { kind: 'number', value: 'terms' in value ? lift(value) : value, denominator: 1, type };
}

export function pointerTo(target: Place): Pointer {
  return { kind: 'pointer', target };
}

/** The element that a value points to, if it does. */
export function elementOf(value: Operand | undefined): Element | undefined {
  return value?.kind === 'pointer' && value.target.kind === 'element' ? value.target : undefined;
}

export const AFFINE_HINT =
  'bounds, conditions and subscripts must be sums of loop indices and sizes with constant coefficients';

export function unknown(cause: string, hint = AFFINE_HINT, blamed?: readonly string[]): Unknown {
  return { kind: 'unknown', cause, hint, blamed };
}

/** A value that is unknown because another is. */
export function because(reason: Reason, changes: Partial<Unknown> = {}): Unknown {
  const { cause, hint, blamed, cure, test, external, data, pointer, array } = reason;
  return { kind: 'unknown', cause, hint, blamed, cure, test, external, data, pointer, array, ...changes };
}

/** A value from outside the program. Kept in a variable outside loops, it becomes an input. */
export function external(cause: string, type?: Type): Unknown {
  return { ...unknown(cause), external: true, type };
}

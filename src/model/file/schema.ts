import * as v from 'valibot';
import type { Condition, Expression, Factor } from '../../program/expression.js';
import type { Access, Loop } from '../../program/program.js';

// The contents of a model file, as docs/model-files.md describes them. Released files must always
// open: to change anything here, raise MODEL_VERSION and migrate the older forms in index.ts.

const integer = v.pipe(v.number(), v.safeInteger());
const natural = v.pipe(integer, v.minValue(0));
const positive = v.pipe(integer, v.minValue(1));
const decimal = v.pipe(v.string(), v.regex(/^-?\d{1,2000}$/));

const expression: v.GenericSchema<Expression> = v.object({
  constant: integer,
  terms: v.array(v.object({ coefficient: integer, factor: v.lazy(() => factor) })),
});

const condition: v.GenericSchema<Condition> = v.variant('kind', [
  v.object({ kind: v.literal('nonNegative'), value: expression }),
  v.object({ kind: v.picklist(['and', 'or']), operands: v.array(v.lazy(() => condition)) }),
]);

const factor: v.GenericSchema<Factor> = v.variant('kind', [
  v.object({ kind: v.literal('size'), name: v.string() }),
  v.object({ kind: v.literal('index'), depth: natural }),
  v.object({ kind: v.literal('floor'), dividend: expression, divisor: positive }),
  v.object({ kind: v.picklist(['min', 'max']), operands: v.pipe(v.array(expression), v.minLength(1)) }),
  v.object({ kind: v.literal('select'), condition, ifTrue: expression, ifFalse: expression }),
]);

/** A position in `sources`, and a range of characters there. */
export type SavedSpan = [source: number, start: number, end: number];

export type SavedStatement = { span: SavedSpan } & (
  | Omit<Access, 'span'>
  | (Omit<Loop, 'span' | 'body'> & { body: SavedStatement[] })
  | { kind: 'branch'; condition: Condition; ifTrue: SavedStatement[]; ifFalse: SavedStatement[] }
);

const span = v.tuple([natural, natural, natural]);
const statements: v.GenericSchema<SavedStatement[]> = v.array(
  v.variant('kind', [
    v.object({
      kind: v.literal('access'),
      array: natural,
      subscripts: v.array(expression),
      write: v.boolean(),
      bytes: v.optional(positive),
      perThread: v.optional(v.array(integer)),
      declared: v.optional(v.array(v.object({ subscript: expression, extent: expression }))),
      text: v.string(),
      span,
    }),
    v.object({
      kind: v.literal('loop'),
      name: v.string(),
      from: expression,
      to: expression,
      step: v.pipe(integer, v.notValue(0)),
      body: v.lazy(() => statements),
      span,
      parallel: v.optional(
        v.object({ collapse: positive, chunk: v.optional(expression), kind: v.optional(v.string()) }),
      ),
      privateArrays: v.optional(v.array(natural)),
    }),
    v.object({
      kind: v.literal('branch'),
      condition,
      ifTrue: v.lazy(() => statements),
      ifFalse: v.lazy(() => statements),
      span,
    }),
  ]),
);

const program = v.object({
  name: v.string(),
  sources: v.pipe(v.array(v.object({ name: v.string(), text: v.string() })), v.minLength(1)),
  sizes: v.array(
    v.object({ name: v.string(), aliases: v.optional(v.array(v.string())), default: v.optional(integer) }),
  ),
  arrays: v.array(
    v.object({
      name: v.string(),
      elementBytes: positive,
      extents: v.array(v.nullable(expression)),
      recovered: v.optional(v.boolean()),
      alignment: v.optional(positive),
    }),
  ),
  body: statements,
  notes: v.array(v.string()),
  warnings: v.optional(v.array(v.string())),
  fixedSizes: v.optional(v.record(v.string(), integer)),
  otherInputs: v.optional(v.array(v.object({ name: v.string(), default: v.optional(integer) }))),
});

/** The constant, then a variable's position and its coefficient for each term. */
const affine = v.pipe(
  v.array(integer),
  v.check(({ length }) => length % 2 === 1),
);
/** Each term is a numerator and the positions of its factors. */
const polynomial = v.object({
  terms: v.array(v.tupleWithRest([decimal], natural)),
  denominator: v.pipe(decimal, v.regex(/^[1-9]/)),
});
const piecewise = v.array(v.object({ guard: v.array(affine), value: polynomial }));
const family = v.object({
  reference: natural,
  source: natural,
  imaginary: v.boolean(),
  indices: v.array(natural),
  region: v.array(affine),
  weight: polynomial,
  value: piecewise,
});

export const savedModel = v.object({
  lineBytes: positive,
  program,
  variables: v.array(
    v.union([
      v.object({ size: v.string() }),
      v.object({ index: natural }),
      v.object({ floor: affine, divisor: positive }),
    ]),
  ),
  accesses: piecewise,
  intervals: v.array(family),
  distances: v.optional(v.array(family)),
});

export type SavedModel = v.InferOutput<typeof savedModel>;
export type SavedProgram = v.InferOutput<typeof program>;
export type SavedFamily = v.InferOutput<typeof family>;
export type SavedPolynomial = v.InferOutput<typeof polynomial>;
export type SavedPiecewise = v.InferOutput<typeof piecewise>;

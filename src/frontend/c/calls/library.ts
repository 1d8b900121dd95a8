/** The functions of C's library, and the SIMD intrinsics, whose effects are known. */
import { ceilDivide, floorDivide, scale } from '../../../program/expression.js';
import { constantOf, sizesIn } from '../../flat/offset.js';
import type { Context } from '../context.js';
import {
  asExpression,
  asNumeric,
  commonType,
  flatExtremum,
  survives,
  wrapped,
} from '../expressions/arithmetic.js';
import { unclipped } from '../expressions/choices.js';
import { operate } from '../expressions/operators.js';
import { store, touch } from '../memory/accesses.js';
import { moveBytes } from '../memory/bytes.js';
import { pointerIn } from '../memory/places.js';
import { isNull } from '../memory/pointers.js';
import type { Node } from '../text/syntax.js';
import {
  type Argument,
  because,
  DOUBLE,
  external,
  numeric,
  type RealType,
  type Unknown,
  unknown,
  type Value,
} from '../values.js';

/** An argument whose value has been loaded. */
export type Loaded = Argument & { readonly operand: Value };

/** Functions that touch no array of the kernel unless they are handed one. */
export const HARMLESS =
  /^((a?(sin|cos|tan)h?|atan2|exp(2|m1)?|log(2|10|1p)?|pow|sqrt|cbrt|hypot|erfc?|[lt]gamma|l*f?abs|fm(ax|in|od|a)|fdim|floor|ceil|l*round|l*rint|trunc|copysign|ldexp|frexp|modf|c(real|imag|abs|exp|sqrt|arg)|conj|sincos)[fl]?|is(nan|inf|finite)|min|max|MIN|MAX|s?rand(om)?|[ds]rand48|omp_\w+|popcountl*|c[lt]zl*|_mm\d*_\w+|v\w+_[fsu]\d+)$/;

/** Functions that print, parse, keep time or free. They may be handed anything, and their accesses do not count. */
export const INERT_CALL =
  /^(assert|free|_mm_free|munmap|madvise|assume|__assume(_aligned)?|v?(f|s|sn)?printf|f?puts|f?putc(har)?|perror|f(flush|open|close|seek|gets)|[fs]?scanf|ato(f|i|l|ll)|strto\w+|str(n?cmp|n?casecmp|error)|getenv|getopt(_long)?|clock|time|gettimeofday|clock_gettime|getrusage|timespec_get|u?sleep|setw|setprecision|prefetch|_mm_prefetch)$/;

/** The arguments of an allocator: the factors of the size in bytes, and the alignment. */
const ALLOCATORS: Readonly<
  Record<string, { readonly bytes: readonly number[]; readonly alignment?: number }>
> = {
  malloc: { bytes: [0] },
  alloca: { bytes: [0] },
  valloc: { bytes: [0] },
  calloc: { bytes: [0, 1] },
  mmap: { bytes: [1] },
  aligned_alloc: { bytes: [1], alignment: 0 },
  memalign: { bytes: [1], alignment: 0 },
  posix_memalign: { bytes: [2], alignment: 1 },
  _mm_malloc: { bytes: [0], alignment: 1 },
  _aligned_malloc: { bytes: [0], alignment: 1 },
};

/** Fresh memory. The variable that it is assigned to names it. */
export function allocation(
  context: Context,
  bytes: Value | undefined,
  alignment: Value | undefined,
  node: Node,
): Unknown {
  const [aligned] = alignment?.kind === 'number' ? [constantOf(alignment.value)] : [];
  const known = {
    bytes: bytes?.kind === 'number' ? bytes.value : undefined,
    alignment: aligned && aligned > 0 ? aligned : undefined,
  };
  return { ...external(`${context.unit.quote(node)} is not kept in a variable`), allocation: known };
}

function allocate(context: Context, name: string, args: readonly Loaded[], node: Node): Value | undefined {
  const form = Object.hasOwn(ALLOCATORS, name) ? ALLOCATORS[name] : undefined;
  if (!form || form.bytes.some((at) => !args[at])) return undefined;
  const bytes = form.bytes.map((at) => args[at].operand).reduce((a, b) => operate(context, a, '*', b, node));
  const memory = allocation(context, bytes, args[form.alignment ?? -1]?.operand, node);
  if (name !== 'posix_memalign') return memory;
  store(context, pointerIn(context, args[0]).target, memory, args[0].node);
  return numeric(0);
}

/** Functions that loop bounds use, where the file does not define them itself. */
function arithmetic(context: Context, name: string, values: readonly Value[], node: Node): Value | undefined {
  const numbers = values.flatMap((value) =>
    value.kind === 'number' || value.kind === 'truth' ? asNumeric(value) : [],
  );
  const rounding = /^(floor|ceil)([dfl]?)$/.exec(name);
  const extreme = /^f?(min|max)[fl]?$/.exec(name.toLowerCase())?.[1] as 'min' | 'max' | undefined;
  const isAbsolute = /^l{0,2}abs$/.test(name);
  const arity = extreme || rounding?.[2] === 'd' ? 2 : 1;
  if (!(rounding || extreme || isAbsolute) || values.length !== arity) return undefined;
  if (values.some((value) => value.kind === 'pointer')) return undefined;
  const lost = values.find((value) => value.kind === 'unknown');
  if (lost) return because(lost, { type: lost.type });
  const [a, b] = numbers;
  const type = commonType(a.type, (b ?? a).type);
  if (
    !isAbsolute &&
    type.kind === 'integer' &&
    !numbers.every((n) => survives(context, { ...n, type }, DOUBLE))
  )
    return wrapped(context, node);
  const full = extreme && unclipped(context, a, b);
  if (full) return full;
  const x = asExpression(context, rounding && !b ? { ...a, denominator: 1 } : a, node);
  if ('kind' in x) return x;
  if (rounding) {
    const divisor = !b ? a.denominator : b.denominator === 1 ? constantOf(b.value) : 0;
    if (!divisor || divisor < 0)
      return unknown(
        `${context.unit.quote(node)} does not divide by a positive constant`,
        undefined,
        sizesIn(b.value),
      );
    return numeric((rounding[1] === 'floor' ? floorDivide : ceilDivide)(x, divisor), b ? a.type : DOUBLE);
  }
  const y = b ? asExpression(context, b, node) : scale(x, -1);
  if ('kind' in y) return y;
  return numeric(flatExtremum(extreme ?? 'max', [x, y]), name[0] === 'f' ? DOUBLE : type);
}

/** The bytes that a load or store of SSE, AVX or NEON covers, and which of the two it is. */
function intrinsicAccess(name: string): { bytes: number; write: boolean } | undefined {
  const neon = /^v(ld|st)1(q?)(_dup)?_[fsu](\d+)$/.exec(name);
  if (neon) return { bytes: neon[3] ? Number(neon[4]) / 8 : neon[2] ? 16 : 8, write: neon[1] === 'st' };
  const x86 =
    /^_mm(256|512)?_(stream_load|load|lddqu|broadcast|store|stream)(u|r|1|dup|l|h)?_([ps][sdh]1?|pi|si\d+|epi\d+)$/.exec(
      name,
    );
  if (!x86) return undefined;
  const [, width = '128', verb, variant = '', lanes] = x86;
  const write = verb === 'store' || verb === 'stream';
  const isSplat = !write && (/1|dup/.test(variant) || /^p[sd]1$/.test(lanes));
  let bytes = Number(/^si(\d+)$/.exec(lanes)?.[1] ?? width) / 8;
  if (/^s[sd]$/.test(lanes) || isSplat) bytes = lanes[1] === 's' ? 4 : 8;
  else if (/[lh]/.test(variant)) bytes = 8;
  else if (verb === 'broadcast') bytes = 16;
  return { bytes, write };
}

function intrinsic(context: Context, name: string, args: readonly Loaded[], node: Node): Value | undefined {
  const access = intrinsicAccess(name);
  const address =
    access &&
    (args.find(
      ({ operand }) => operand.kind === 'pointer' || (operand.kind === 'unknown' && operand.pointer),
    ) ??
      args[0]);
  if (!access || !address) return undefined;
  const type: RealType = { kind: 'real', bytes: access.bytes };
  const { target } = pointerIn(context, address);
  const result = { ...unknown(`${context.unit.quote(node)} is read from memory`), data: true, type };
  if (target.kind === 'element') {
    const whole =
      target.type.kind === 'opaque' ? ({ kind: 'integer', bits: 8, unsigned: true } as const) : target.type;
    const view = { ...target, type, within: target.within ?? { whole, offset: [] } };
    if (target.subscripts.length > 0) touch(context, view, access.write, address.node);
    else return undefined;
  } else if (access.write) store(context, target, result, address.node);
  return result;
}

function memoryFunction(
  context: Context,
  name: string,
  args: readonly Loaded[],
  node: Node,
): Value | undefined {
  const [first, second, third] = args;
  if (name === 'bzero' && args.length === 2)
    moveBytes(context, { to: first, fill: numeric(0) }, second.operand, node);
  else if (name === 'memset' && args.length === 3)
    moveBytes(context, { to: first, fill: second.operand }, third.operand, node);
  else if (/^mem(cpy|move)$/.test(name) && args.length === 3)
    moveBytes(context, { to: first, from: second, mayOverlap: name === 'memmove' }, third.operand, node);
  else if (/^f(read|write)$/.test(name) && args.length === 4) {
    const bytes = operate(context, second.operand, '*', third.operand, node);
    moveBytes(context, name === 'fread' ? { to: first } : { from: first }, bytes, node);
    return third.operand;
  } else return undefined;
  return first.operand;
}

/** The result of a call, if it is one of the functions that are modelled. */
export function libraryCall(
  context: Context,
  name: string,
  args: readonly Loaded[],
  node: Node,
): Value | undefined {
  const values = args.map(({ operand }) => operand);
  if (
    /^(expect|assume_aligned|launder|realloc)$/.test(name) &&
    values.length > 0 &&
    !(name === 'realloc' && isNull(values[0]))
  )
    return values[0];
  if (name === 'realloc' && values.length === 2) return allocation(context, values[1], undefined, node);
  if (/^(_?[eE]xit|quick_exit|abort|terminate|trap|unreachable|errx?)$/.test(name)) {
    const succeeds = /xit/.test(name) && isNull(values[0]) && context.frames.length === 1;
    context.ending = succeeds ? 'return' : 'fail';
    return unknown(`${name} does not return`);
  }
  return (
    arithmetic(context, name, values, node) ??
    allocate(context, name, args, node) ??
    memoryFunction(context, name, args, node) ??
    intrinsic(context, name, args, node)
  );
}

import { affineAttribute, permutationOf } from './affine.js';
import type { Aliases } from './aliases.js';
import { alignmentOf, clauseInteger, findAttribute } from './attributes.js';
import { listIn } from './cursor.js';
import { syntaxError, type Token } from './lexer.js';
import type { Computation, Meaning, Transfer, ViewChange, Written } from './operation.js';
import { elementRank, memrefType, vectorType } from './types.js';

/** The tokens, with those in each pair of round or square brackets in its place. */
export function flattened(tokens: readonly Token[]): Token[] {
  return tokens.flatMap((token) => (token.kind === '(' || token.kind === '[' ? token.children : token));
}

/** The first of the op's types that `parse` accepts. The types follow the op's first colon. */
function typeAmong<T>(
  { name, tokens, span }: Written,
  what: string,
  parse: (type: Token) => T | undefined,
): T {
  const types = flattened(tokens.slice(tokens.findIndex(({ text }) => text === ':') + 1));
  for (const type of types) {
    const parsed = parse(type);
    if (parsed) return parsed;
  }
  throw syntaxError(`${name} lacks its ${what} type`, span);
}

/** A vector load or store with no mask, which lies wholly within the last dimensions of its memref. */
export function plainTransfer(
  written: Written,
  memref: Token,
  subscripts: readonly Computation[],
  aliases: Aliases,
): Transfer {
  const vectors = flattened(written.tokens).flatMap((token) => vectorType(token, aliases) ?? []);
  // A mask's type can come first, and has the lanes of the data but not their width.
  const vector =
    vectors.find(({ lane }) => lane !== 'i1') ??
    typeAmong(written, 'vector', (type) => vectorType(type, aliases));
  return {
    kind: 'transfer',
    memref,
    subscripts,
    write: /store|write/.test(written.name),
    vector,
    elementRank: elementRank(typeAmong(written, 'memref', (type) => memrefType(type, aliases))),
    inBounds: 'all',
  };
}

function withPermutation(transfer: Transfer, written: Written, aliases: Aliases): Transfer {
  const map = findAttribute(written, 'permutation_map');
  const promises = findAttribute(written, 'in_bounds')?.expect('[');
  return {
    ...transfer,
    permutation: map && permutationOf(affineAttribute(map, 'affine_map', aliases), written.span),
    inBounds: promises ? listIn(promises, (cursor) => cursor.take('word').text === 'true') : [],
  };
}

/**
 * The meaning of an op on memory whose operands come in the same order in the custom and the
 * generic form, or `undefined` if it is no such op.
 */
export function memoryMeaning(
  written: Written,
  operands: readonly Token[],
  aliases: Aliases,
): Meaning | undefined {
  const { name, span } = written;
  const type = written.tokens[written.tokens.length - 1];
  const operand = (position: number): Token => {
    if (!operands[position]) throw syntaxError(`${name} lacks an operand`, span);
    return operands[position];
  };
  const view = (change: ViewChange): Meaning => ({ kind: 'view', memref: operand(0), change });
  /** The transfer whose memref is at `position`, and the operands after its subscripts. */
  const transfer = (position: number): [Transfer, Token[]] => {
    const end =
      position + 1 + typeAmong(written, 'memref', (token) => memrefType(token, aliases)).shape.length;
    return [
      plainTransfer(written, operand(position), operands.slice(position + 1, end), aliases),
      operands.slice(end),
    ];
  };
  switch (name) {
    case 'memref.copy':
      return { kind: 'copy', from: operand(0), to: operand(1) };
    case 'krnl.memcpy':
      return {
        kind: 'copy',
        to: operand(0),
        from: operand(1),
        run: { count: operand(2), to: operand(3), from: operand(4) },
      };
    case 'memref.atomic_rmw':
      return {
        kind: 'access',
        effect: 'update',
        stored: operand(0),
        memref: operand(1),
        subscripts: operands.slice(2),
      };
    case 'linalg.softmax': {
      const dimension = clauseInteger(written, 'dimension', 'dimension') ?? -1;
      return { kind: 'softmax', from: operand(0), to: operand(1), dimension };
    }
    case 'memref.cast':
    case 'memref.memory_space_cast':
      return view({ op: 'cast', type });
    case 'memref.assume_alignment': {
      const literal = written.tokens.find(({ kind }) => kind === 'number');
      return view({ op: 'cast', type, alignment: alignmentOf(written, literal) });
    }
    case 'memref.view':
      return view({ op: 'overlay', shift: operand(1), extents: operands.slice(2), type });
    case 'memref.reshape':
    case 'vector.type_cast':
      return view({ op: 'overlay', shift: 0, extents: [], type });
    case 'memref.extract_strided_metadata':
      return { kind: 'metadata', memref: operand(0) };
    case 'memref.dim':
      return { kind: 'dim', memref: operand(0), dimension: operand(1) };
    case 'memref.dealloc':
    case 'memref.extract_aligned_pointer_as_index':
    case 'memref.rank':
      return { kind: 'inert' };
    case 'vector.load':
      return transfer(0)[0];
    case 'vector.store':
      return transfer(1)[0];
    case 'vector.maskedload':
    case 'vector.maskedstore': {
      const [plain, [mask]] = transfer(0);
      return { ...plain, mask };
    }
    case 'vector.transfer_read': {
      const [plain, [, mask]] = transfer(0);
      return withPermutation({ ...plain, mask }, written, aliases);
    }
    case 'vector.transfer_write': {
      const [plain, [mask]] = transfer(1);
      return withPermutation({ ...plain, mask }, written, aliases);
    }
    case 'vector.gather':
    case 'vector.scatter':
    case 'vector.expandload':
    case 'vector.compressstore':
      return { kind: 'gather', memref: operand(0) };
    case 'vector.create_mask':
      return { kind: 'mask', bounds: operands };
    case 'vector.vscale':
      return { kind: 'vscale' };
    default:
      return undefined;
  }
}

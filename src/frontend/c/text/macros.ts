import { InputError, LIMITS } from '../../../program/diagnostics.js';
import type { Sizes } from '../../../program/sizes.js';
import type { Span } from '../../../program/source.js';
import type { Platform } from './platform.js';
import {
  cover,
  integerOf,
  spell,
  TOKEN_LIMIT,
  type Token,
  tokenize,
  tooDeep,
  tooManyTokens,
} from './tokens.js';

const PARAMETER_LIMIT = 256;

interface Macro {
  /** Absent for an object-like macro. A variadic macro's last parameter takes the remaining arguments. */
  readonly parameters?: readonly string[];
  readonly variadic: boolean;
  readonly body: readonly Token[];
  /** Given on the command line, which the file's own #define does not override. */
  readonly given: boolean;
  readonly default?: number;
  /** Defined by the platform, and so never a size. */
  readonly predefined?: boolean;
}

/** The macros in force, and their expansion by Prosser's algorithm. */
export class Macros {
  private readonly table = new Map<string, Macro | undefined>();
  private work = 0;

  /** The names among the sizes that turned out to be macros. */
  readonly sized = new Set<string>();

  /** The macros that conditionals tested, and that depend on the machine or the compiler's flags. */
  readonly assumed = new Set<string>();

  constructor(
    private readonly sizes: Sizes,
    private readonly platform: Platform,
  ) {}

  /** The platform's macros are defined when they are first needed. */
  private find(name: string): Macro | undefined {
    if (!this.table.has(name)) {
      const text = this.platform.definitionOf(name);
      const body = text === undefined ? undefined : tokenize({ name, text }).slice(1);
      this.table.set(name, body && { variadic: false, body, given: false, predefined: true });
    }
    return this.table.get(name);
  }

  /** Whether a name that a conditional tests is a macro. One that is among the sizes becomes one, as with -D. */
  has(name: Token): boolean {
    if (!this.find(name.text) && this.sizeOf(name)) this.define([name], name.span, true);
    const macro = this.find(name.text);
    if ((!macro || macro.predefined) && this.platform.varies(name.text)) this.assumed.add(name.text);
    return !!macro;
  }

  /** The literal that the user gives to this name among the sizes. */
  private sizeOf(name: Token): Token | undefined {
    const value = Object.hasOwn(this.sizes, name.text) ? this.sizes[name.text] : undefined;
    return Number.isSafeInteger(value) ? { ...name, kind: 'number', text: String(value) } : undefined;
  }

  /** `line` is what follows `#define`. */
  define(line: readonly Token[], span: Span, given = false): void {
    const [name, open] = line;
    if (name?.kind !== 'name') throw new InputError('a macro needs a name', 'write #define NAME VALUE', span);
    if (this.table.get(name.text)?.given) return;
    if (open?.text !== '(' || open.afterSpace) {
      const size = this.sizeOf(name);
      if (size) this.sized.add(name.text);
      const own = size && line.length === 2 ? integerOf(open) : undefined;
      const body = size ? [size] : line.slice(1);
      this.table.set(name.text, { variadic: false, body, given, default: own ? Number(own) : undefined });
      return;
    }
    const close = line.findIndex((token) => token.text === ')');
    const list = line.slice(2, close).map((token) => token.text);
    const parameters = list.length ? list.join(' ').split(' , ') : [];
    const variadic = list.at(-1) === '...';
    if (variadic) parameters.push(parameters.pop()?.slice(0, -4) || '__VA_ARGS__');
    if (
      close < 0 ||
      parameters.length > PARAMETER_LIMIT ||
      parameters.some((parameter) => !/^[\p{L}_$][\p{L}\p{N}_$]*$/u.test(parameter))
    ) {
      throw new InputError(
        `the parameters of macro ${name.text} are malformed`,
        `list at most ${PARAMETER_LIMIT} names, with commas`,
        span,
      );
    }
    this.table.set(name.text, { parameters, variadic, body: line.slice(close + 1), given });
  }

  undefine(name: string): void {
    if (!this.table.get(name)?.given) this.table.set(name, undefined);
  }

  /** Counts tokens towards the limit. */
  spend(tokens: number, span: Span): void {
    this.work += tokens;
    if (this.work > TOKEN_LIMIT) throw tooManyTokens(span);
  }

  expand(tokens: readonly Token[], depth = 0): Token[] {
    const output: Token[] = [];
    const pending = tokens.toReversed();
    for (let token = pending.pop(); token; token = pending.pop()) {
      const macro = token.kind === 'name' ? this.find(token.text) : undefined;
      const uncalled = macro?.parameters && pending.at(-1)?.text !== '(';
      if (!macro || uncalled || token.hidden?.includes(token.text)) {
        output.push(token);
        continue;
      }
      const { given, last } = macro.parameters
        ? takeArguments(token, macro, pending)
        : { given: [], last: token };
      const outer = token.hidden ?? [];
      const shared =
        last.hidden === token.hidden ? outer : outer.filter((name) => last.hidden?.includes(name));
      const hidden = [...shared, token.text];
      if (depth + hidden.length > LIMITS.nesting) throw tooDeep('macros are', token.span);
      const span = cover(token.span, last.span);
      this.spend(
        hidden.length + (macro.body.length >> 1) + given.reduce((sum, argument) => sum + argument.length, 0),
        span,
      );
      const result = hide(this.substitute(macro, given, span, depth), hidden);
      if (result.length > 0) result[0] = altered(result[0], { afterSpace: token.afterSpace });
      const isLiteral =
        !macro.parameters && !macro.predefined && macro.body.every(({ kind }) => kind !== 'name');
      if (isLiteral && result.length > 0) {
        const id = `${token.text}=${spell(macro.body)}`;
        result[0] = altered(result[0], {
          constant: {
            name: token.text,
            id,
            length: result.length,
            given: macro.given,
            default: macro.default,
          },
        });
      }
      for (let at = result.length - 1; at >= 0; at--) pending.push(result[at]);
    }
    return output;
  }

  /** The body with its parameters replaced, and `#` and `##` applied. */
  private substitute(macro: Macro, given: readonly Token[][], span: Span, depth: number): Token[] {
    const { body, parameters = [] } = macro;
    const expanded: Token[][] = [];
    const result: Token[] = [];
    let pasting = false;
    let leftIsEmpty = true;
    for (let at = 0; at < body.length; at++) {
      const token = body[at];
      if (token.text === '##') {
        pasting = true;
        continue;
      }
      const quoted = token.text === '#' && parameters.includes(body[at + 1]?.text);
      const position = parameters.indexOf(quoted ? body[++at].text : token.text);
      let piece: readonly Token[] = [altered(token, { span, fromMacro: true })];
      if (quoted)
        piece = [
          { ...piece[0], kind: 'string', text: JSON.stringify(spell(given[position]).slice(0, 1024)) },
        ];
      else if (position >= 0 && (pasting || body[at + 1]?.text === '##')) piece = given[position];
      else if (position >= 0) piece = expanded[position] ??= this.expand(given[position], depth + 1);
      this.spend(piece.length, span);
      const left = pasting && !leftIsEmpty ? result.pop() : undefined;
      if (left?.text === ',' && macro.variadic && position === parameters.length - 1) {
        // GNU's `, ## __VA_ARGS__` keeps the comma only before arguments.
        if (piece.length > 0) piece = [left, ...piece];
      } else if (left) {
        piece = piece.length > 0 ? [paste(left, piece[0], span), ...piece.slice(1)] : [left];
      }
      piece.forEach((part, n) => {
        result.push(
          n === 0 && !left && position >= 0 ? altered(part, { afterSpace: token.afterSpace }) : part,
        );
      });
      leftIsEmpty = piece.length === 0;
      pasting = false;
    }
    return result;
  }
}

/** A copy with a fixed set of fields, which is several times faster than spreading. */
function altered(token: Token, changes: Partial<Token>): Token {
  return {
    kind: token.kind,
    text: token.text,
    span: changes.span ?? token.span,
    afterSpace: changes.afterSpace ?? token.afterSpace,
    startsLine: false,
    fromMacro: changes.fromMacro ?? token.fromMacro,
    hidden: changes.hidden ?? token.hidden,
    constant: changes.constant ?? token.constant,
  };
}

function hide(tokens: readonly Token[], hidden: readonly string[]): Token[] {
  const unions = new Map<Token['hidden'], readonly string[]>().set(undefined, hidden);
  return tokens.map((token) => {
    if (token.kind !== 'name' && token.text !== ')') return token;
    if (!unions.has(token.hidden))
      unions.set(token.hidden, [...new Set([...(token.hidden ?? []), ...hidden])]);
    return altered(token, { hidden: unions.get(token.hidden) });
  });
}

function paste(left: Token, right: Token, span: Span): Token {
  const text = left.text + right.text;
  const tokens = text.length > 1024 || text.startsWith('/*') ? [] : tokenize({ name: '##', text });
  if (tokens.length !== 1) {
    throw new InputError('## does not make one token here', "check the macro's arguments", span);
  }
  return { ...tokens[0], span, afterSpace: left.afterSpace, fromMacro: true };
}

/** Takes `(a, b)` from the top of the stack; `last` is the closing parenthesis. */
function takeArguments(name: Token, macro: Macro, pending: Token[]): { given: Token[][]; last: Token } {
  const wanted = macro.parameters?.length ?? 0;
  const given: Token[][] = [[]];
  let depth = 0;
  pending.pop();
  for (let token = pending.pop(); token; token = pending.pop()) {
    if (token.text === ')' && depth === 0) {
      if (wanted === 0 && given[0].length === 0) given.shift();
      if (macro.variadic && given.length === wanted - 1) given.push([]);
      if (given.length === wanted) return { given, last: token };
      throw new InputError(
        `macro ${name.text} takes ${wanted} argument${wanted === 1 ? '' : 's'}, not ${given.length}`,
        'match the use to the #define',
        cover(name.span, token.span),
      );
    }
    if (token.text === '(') depth++;
    if (token.text === ')') depth--;
    if (token.text === ',' && depth === 0 && !(macro.variadic && given.length === wanted)) given.push([]);
    else given[given.length - 1].push(token);
  }
  throw new InputError(
    `the arguments of macro ${name.text} never end`,
    "close them with ')', before any directive",
    name.span,
  );
}

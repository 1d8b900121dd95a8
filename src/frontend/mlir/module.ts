import { InputError } from '../../program/diagnostics.js';
import type { Source, Span } from '../../program/source.js';
import { Aliases } from './aliases.js';
import { Cursor } from './cursor.js';
import { customMeaning } from './custom-form.js';
import type { Context } from './forms.js';
import { genericMeaning } from './generic-form.js';
import { someToken, syntaxError, type Token, tokenize } from './lexer.js';
import type { Block, Parameter, Written } from './operation.js';
import { entryOf, GenericForm, parametersIn, splitOperations } from './structure.js';

export interface Definition {
  readonly name: string;
  readonly span: Span;
  readonly tokens: readonly Token[];
  /** Parses the body on first use, so that a function that is not analysed may hold anything. */
  body(): Block;
}

/** The name in `@f`, `@"f"` or `"f"`. */
export function symbolName(token: Token): string {
  return token.text.replace(/^@?"?|"$/g, '');
}

/** The functions and aliases of a file. Nested modules share one name space. */
export class Module implements Context {
  readonly aliases = new Aliases();
  readonly functions = new Map<string, Definition>();
  /** Loops and the like that stand outside any function. */
  private readonly loose: Written[] = [];

  constructor(readonly source: Source) {
    this.collect(this.aliases.extract(tokenize(source), source));
  }

  block(region: Token): Block {
    const { parameters, tokens } = entryOf(region);
    const label = tokens.find((token) => token.kind === 'label');
    if (label) {
      throw new InputError(
        'branches between blocks cannot be modelled',
        'analyse the code while it still has affine or scf loops, before --convert-scf-to-cf',
        label,
      );
    }
    return this.parsed(parameters, splitOperations(tokens));
  }

  private parsed(parameters: readonly Parameter[], operations: readonly Written[]): Block {
    return {
      parameters,
      operations: operations.map((written) => ({
        ...written,
        meaning: (written.generic ? genericMeaning : customMeaning)(written, this),
      })),
    };
  }

  private collect(tokens: readonly Token[]): void {
    for (const written of splitOperations(tokens)) {
      if (written.name === 'builtin.module') {
        const last = new Cursor(written.tokens.slice(-1), written.span);
        this.collect(entryOf(written.generic ? new GenericForm(written).region(0) : last.expect('{')).tokens);
      } else if (written.name === 'func.func' || written.name === 'llvm.func') this.define(written);
      else if (!/^(?:memref\.global|llvm\.mlir\.global|transform\.)/.test(written.name))
        this.loose.push(written);
    }
  }

  private define(written: Written): void {
    let symbol: Token;
    let signature: Token | undefined;
    let region: Token | undefined;
    if (written.generic) {
      const form = new GenericForm(written);
      symbol = form.attribute('sym_name').take('string');
      region = form.region(0).children.length ? form.region(0) : undefined;
    } else {
      const cursor = new Cursor(written.tokens, written.span);
      while (cursor.peek()?.kind === 'word') cursor.take('word');
      symbol = cursor.take('symbol');
      signature = cursor.expect('(');
      if (cursor.accept('->')) cursor.next('a type');
      if (cursor.accept('attributes')) cursor.expect('{');
      region = cursor.accept('{');
      cursor.end();
    }
    if (!region) return;
    const name = symbolName(symbol);
    if (this.functions.has(name)) throw syntaxError(`@${name} is defined twice`, symbol);
    let block: Block | undefined;
    const body = (): Block => {
      if (block) return block;
      block = this.block(region);
      if (signature && block.parameters.length === 0)
        block = { ...block, parameters: parametersIn(signature) };
      return block;
    };
    this.functions.set(name, { name, span: symbol, tokens: region.children, body });
  }

  /** The function of that name, or else the one that the file is about. */
  kernel(wanted?: string): Definition {
    const all = [...this.functions.values()];
    const list = (functions: Definition[]): string =>
      functions
        .slice(0, 20)
        .map(({ name }) => name)
        .join(', ') + (functions.length > 20 ? ', ...' : '');
    if (wanted !== undefined) {
      const found = this.functions.get(wanted.replace(/^@/, ''));
      if (found) return found;
      const hint = all.length ? `choose one of ${list(all)} with --function` : 'leave out --function';
      throw new InputError(`${this.source.name} defines no function '${wanted}'`, hint);
    }
    if (all.length === 0) return this.snippet();
    const stray = this.loose.find(({ name }) => /^(?:affine|scf|memref)\./.test(name));
    if (stray) throw syntaxError(`${stray.name} stands outside the functions`, stray.span);
    const candidates = all.length === 1 ? all : likelyKernels(all);
    if (candidates.length === 1) return candidates[0];
    throw new InputError(
      `several functions could be the kernel: ${list(candidates)}`,
      `choose one, as in --function ${candidates[0].name}`,
      candidates[0].span,
    );
  }

  private snippet(): Definition {
    if (this.loose.length === 0) {
      const span = { source: this.source, start: 0, end: 0 };
      throw new InputError(
        'there is no function with a body',
        'give a func.func that holds the loop nest',
        span,
      );
    }
    return { name: 'kernel', span: this.loose[0].span, tokens: [], body: () => this.parsed([], this.loose) };
  }
}

/** The functions that no other calls, and of those the ones that hold a loop or a call. */
function likelyKernels(all: Definition[]): Definition[] {
  const called = new Set<string>();
  for (const { name, tokens } of all) {
    someToken(tokens, (token) => {
      if (token.kind === 'symbol' && symbolName(token) !== name) called.add(symbolName(token));
      return false;
    });
  }
  const narrow = (functions: Definition[], test: (f: Definition) => boolean): Definition[] =>
    functions.some(test) ? functions.filter(test) : functions;
  const works = ({ kind, text }: Token): boolean =>
    (kind === 'word' || kind === 'string') && /\b(?:for|forall|parallel|while|call|linalg)\b/.test(text);
  const roots = narrow(all, ({ name }) => !called.has(name));
  return narrow(roots, ({ tokens }) => someToken(tokens, works));
}

import { InputError } from '../../program/diagnostics.js';
import type { Span } from '../../program/source.js';
import { Aliases } from './aliases.js';
import { alignmentOf, findAttribute } from './attributes.js';
import { Cursor } from './cursor.js';
import { customMeaning } from './custom-form.js';
import type { ParserContext } from './forms.js';
import { genericMeaning } from './generic-form.js';
import { syntaxError, type Token, tokenize } from './lexer.js';
import type { Block, Parameter, Written } from './operation.js';
import { entryOf, GenericForm, parametersIn, splitOperations } from './structure.js';

export interface Definition {
  readonly name: string;
  readonly span: Span;
  /** The list of arguments, unless the form is generic. */
  readonly signature?: Token;
  readonly tokens: readonly Token[];
  readonly module: Module;
  /** Parses the body on first use, so that a function that is not analysed may hold anything. */
  body(): Block;
}

/** The name in `@f`, `@"f"` or `"f"`. */
export function symbolName(token: Token): string {
  return token.text.replace(/^@?"?|"$/g, '');
}

/** The functions and aliases of a file, or of one part of it. Nested modules share one name space. */
export class Module implements ParserContext {
  readonly aliases = new Aliases();
  readonly functions = new Map<string, Definition>();
  /** The alignment of each global that asks for one. */
  readonly alignments = new Map<string, number>();
  /** Loops and the like that stand outside any function. */
  private readonly loose: Written[] = [];

  constructor(piece: Span) {
    this.collect(this.aliases.extract(tokenize(piece), piece));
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
      else if (written.name === 'memref.global') this.noteAlignment(written);
      else if (!/^(?:llvm\.mlir\.global|transform\.)/.test(written.name)) this.loose.push(written);
    }
  }

  private noteAlignment(global: Written): void {
    const symbol =
      global.tokens.find(({ kind }) => kind === 'symbol') ?? findAttribute(global, 'sym_name')?.peek();
    const alignment = alignmentOf(global);
    if (symbol && alignment) this.alignments.set(symbolName(symbol), alignment);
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
    this.functions.set(name, { name, span: symbol, signature, tokens: region.children, module: this, body });
  }

  /** A loop or an access that no function holds. */
  get stray(): Written | undefined {
    return this.loose.find(({ name }) => /^(?:affine|scf|memref)\./.test(name));
  }

  /** The ops outside any function, as a function without arguments, if there are any. */
  snippet(): Definition | undefined {
    const [first] = this.loose;
    if (!first) return undefined;
    const tokens = this.loose.flatMap((written) => written.tokens);
    return {
      name: 'kernel',
      span: first.span,
      tokens,
      module: this,
      body: () => this.parsed([], this.loose),
    };
  }
}

import type { Node } from './text/syntax.js';
import type { Element, SourceVariable, Type } from './values.js';

/** A template of a class or of an alias. */
export interface Template {
  readonly parameters: Node;
  readonly node: Node;
  readonly scope: NameScope;
  /** By the key of their arguments. */
  readonly instances: Map<string, Type>;
  /** Whether some arguments have a definition of their own. */
  specialized?: boolean;
}

/** The names of one block, namespace or class. */
export class NameScope {
  readonly variables = new Map<string, SourceVariable>();
  /** Typedefs and classes, and structs under `struct tag`. */
  readonly types = new Map<string, Type>();
  templates: Map<string, Template> | undefined;
  namespaces: Map<string, NameScope> | undefined;
  /** The namespaces that it uses, or the bases of a class. */
  readonly imports: NameScope[] = [];
  /** In a method, its object. */
  self: Element | undefined;
  isClass = false;

  /** `path` is the full name of a namespace or class, which is empty for the file itself. */
  constructor(
    readonly parent?: NameScope,
    readonly path?: string,
  ) {}

  /** The full name of the nearest namespace or class. */
  get owner(): string {
    return this.path ?? this.parent?.owner ?? '';
  }

  /** A class or namespace within this scope. */
  child(name: string): NameScope {
    return new NameScope(this, this.owner ? `${this.owner}::${name}` : name);
  }

  /** The namespace of this name within this one, which is opened if it is new. */
  namespace(name: string): NameScope {
    this.namespaces ??= new Map();
    const scope = this.namespaces.get(name) ?? this.child(name);
    this.namespaces.set(name, scope);
    return scope;
  }

  /** The first thing that `look` finds here or in what is imported. */
  findWithin<T>(look: (scope: NameScope) => T | undefined): T | undefined {
    if (this.imports.length === 0) return look(this);
    const reached = new Set<NameScope>([this]);
    for (const scope of reached) {
      const found = look(scope);
      if (found) return found;
      for (const imported of scope.imports) reached.add(imported);
    }
    return undefined;
  }

  /** The first thing that `look` finds in the scopes that are visible from here, nearest first. */
  find<T>(look: (scope: NameScope) => T | undefined): T | undefined {
    for (let scope: NameScope | undefined = this; scope; scope = scope.parent) {
      const found = scope.findWithin(look);
      if (found) return found;
    }
    return undefined;
  }

  variable(name: string): SourceVariable | undefined {
    return this.find((scope) => scope.variables.get(name));
  }

  type(name: string): Type | undefined {
    return this.find((scope) => scope.types.get(name));
  }
}

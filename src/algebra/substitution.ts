import { Affine } from './affine.js';
import { floor } from './floor.js';
import type { Space, Variable } from './space.js';

/** Replaces sizes and indices by affine forms, all at once and inside floors too. */
export class Substitution {
  private readonly floors = new Map<Variable, Affine>();

  /**
   * `imageOf` gives `undefined` for a variable that stays. To carry formulas into another space,
   * pass that space as `target` and give every variable an image.
   */
  constructor(
    private readonly imageOf: (variable: Variable) => Affine | undefined,
    readonly target?: Space,
  ) {}

  static of(x: Variable, image: Affine): Substitution {
    return new Substitution((variable) => (variable === x ? image : undefined));
  }

  static ofAll(variables: readonly Variable[], images: readonly Affine[]): Substitution {
    return new Substitution((variable) => {
      const at = variables.indexOf(variable);
      return at >= 0 && at < images.length ? images[at] : undefined;
    });
  }

  /** The image of one variable: `variable.form` itself if it stays. */
  variable(variable: Variable): Affine {
    if (variable.kind !== 'floor') return this.imageOf(variable) ?? variable.form;
    let image = this.floors.get(variable);
    if (!image) {
      const dividend = this.affine(variable.dividend);
      image = dividend === variable.dividend ? variable.form : floor(dividend, variable.divisor);
      this.floors.set(variable, image);
    }
    return image;
  }

  /** The image of a form: the same object if nothing in it is replaced. */
  affine(form: Affine): Affine {
    const { variables, coefficients, space } = form.linear;
    let first = 0;
    while (first < variables.length && this.variable(variables[first]) === variables[first].form) first++;
    if (first === variables.length && !this.target) return form;
    const kept =
      first === 0 ? (this.target ?? space).zero.linear : space.linear(variables, coefficients, first);
    let image = new Affine(kept, form.constant);
    for (let i = first; i < variables.length; i++)
      image = image.plus(this.variable(variables[i]), coefficients[i]);
    return image;
  }

  all(forms: readonly Affine[]): Affine[] {
    return forms.map((form) => this.affine(form));
  }
}

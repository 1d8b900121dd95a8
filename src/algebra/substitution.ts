import { Affine } from './affine.js';
import { floor } from './floor.js';
import type { Space, Variable } from './space.js';

/** Replaces sizes and indices by affine forms, all at once and inside floors too. */
export class Substitution {
  private floors: Map<Variable, Affine> | undefined = undefined;

  /**
   * `imageOf` gives `undefined` for a variable that stays. To carry formulas into another space,
   * pass that space as `target` and give every variable an image.
   */
  constructor(
    private readonly imageOf: (variable: Variable) => Affine | undefined,
    readonly target?: Space,
    /** Covers the bits of every variable that is replaced. */
    readonly bits = -1,
  ) {}

  static of(x: Variable, image: Affine): Substitution {
    return new Substitution((variable) => (variable === x ? image : undefined), undefined, x.bits);
  }

  static ofAll(variables: readonly Variable[], images: readonly Affine[]): Substitution {
    let bits = 0;
    for (let i = 0; i < images.length; i++) if (images[i] !== variables[i].form) bits |= variables[i].bits;
    const imageOf = (variable: Variable): Affine | undefined => {
      const at = variables.indexOf(variable);
      return at < 0 ? undefined : images[at];
    };
    return new Substitution(imageOf, undefined, bits);
  }

  /** The image of one variable: `variable.form` itself if it stays. */
  variable(variable: Variable): Affine {
    if ((variable.bits & this.bits) === 0) return variable.form;
    if (variable.kind !== 'floor') return this.imageOf(variable) ?? variable.form;
    this.floors ??= new Map();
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
    const { variables, coefficients, space, rising, falling } = form.linear;
    if (((rising | falling) & this.bits) === 0 && !this.target) return form;
    let image = this.target?.constant(form.constant);
    for (let i = 0; i < variables.length; i++) {
      const own = this.variable(variables[i]);
      if (own === variables[i].form && !image) continue;
      image ??= new Affine(
        i === 0 ? space.zero.linear : space.linear(variables, coefficients, i),
        form.constant,
      );
      image = image.plus(own, coefficients[i]);
    }
    return image ?? form;
  }

  all(forms: readonly Affine[]): Affine[] {
    return forms.map((form) => this.affine(form));
  }
}

import * as Plot from '@observablehq/plot';
import { legendHtml } from '../report/html/figures.js';
import { html } from '../report/html/markup.js';
import { toJson } from '../report/json.js';
import { colourOf } from '../report/plot/axes.js';
import { type CurvePlot, curvePlot } from '../report/plot/curves.js';
import { element, Pane } from './dom.js';

export type Drawing = Omit<CurvePlot, 'width' | 'height'>;

export const REAL_COLOUR = colourOf(3);
/** It stays while the ring is away, or the legend would rewrap and move the slider that is being dragged. */
const REAL_KEY = html`<span class="key"><b style="color:${REAL_COLOUR}">○</b> Real cache</span>`;

/** The curves, at the size of their box. Pointing at them sets the cache. */
export class CurveChart {
  private readonly box = element('chart');
  private readonly legend = new Pane('legend');
  private drawing: Drawing | undefined = undefined;
  private across: Plot.Scale | undefined = undefined;
  private drawn: readonly unknown[] = [];

  constructor(onPoint: (bytes: number) => void) {
    const { box } = this;
    const point = ({ clientX }: MouseEvent): void => {
      if (!this.across?.invert) return;
      const [, end] = this.across.domain as number[];
      // Near the end the axis would grow to keep the mark in view, and run away from the pointer.
      const bytes = Math.min(this.across.invert(clientX - box.getBoundingClientRect().left), end / 1.5);
      onPoint(bytes);
    };
    box.addEventListener('click', point);
    box.addEventListener(
      'pointermove',
      (event) => event.buttons === 1 && event.pointerType === 'mouse' && point(event),
    );
    new ResizeObserver(() => this.draw()).observe(box);
  }

  show(drawing: Drawing): void {
    this.drawing = drawing;
    this.legend.show([legendHtml(drawing.series), REAL_KEY]);
    this.draw();
  }

  private draw(): void {
    const { box, drawing } = this;
    if (!drawing || box.clientWidth === 0) return;
    const frame = { width: box.clientWidth, height: box.clientHeight };
    const { series, ...rest } = drawing;
    const inputs = [toJson([frame, rest]), ...series.flatMap(({ curve, faded }) => [curve, faded])];
    if (inputs.length === this.drawn.length && inputs.every((input, at) => input === this.drawn[at])) return;
    this.drawn = inputs;
    const plot = series.some(({ curve }) => curve.accesses > 0n)
      ? Plot.plot(curvePlot({ ...drawing, ...frame }))
      : undefined;
    plot?.setAttribute('role', 'img');
    this.across = plot?.scale('x');
    box.replaceChildren(plot ?? '');
  }
}

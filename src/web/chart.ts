import * as Plot from '@observablehq/plot';
import { legendHtml } from '../report/html/figures.js';
import { type CurvePlot, curvePlot } from '../report/plot/curves.js';
import { element, Pane } from './dom.js';
import { stopOf, valueAt } from './sliders.js';

export type Drawing = Omit<CurvePlot, 'width' | 'height'>;

/** The curves, at the size of their box. Pointing at them sets the cache. */
export class Chart {
  private readonly box = element('chart');
  private readonly legend = new Pane('legend');
  private drawing: Drawing | undefined = undefined;
  private across: Plot.Scale | undefined = undefined;
  private drawn: readonly unknown[] = [];

  constructor(onCache: (bytes: number) => void) {
    const { box } = this;
    const point = ({ clientX }: MouseEvent): void => {
      if (!this.across?.invert) return;
      const [line, end] = this.across.domain as number[];
      // Near the end the axis would grow to keep the mark in view, and run away from the pointer.
      const bytes = Math.min(this.across.invert(clientX - box.getBoundingClientRect().left), end / 1.5);
      onCache(line * valueAt(stopOf(bytes / line)));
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
    this.legend.show(legendHtml(drawing.series));
    this.draw();
  }

  private draw(): void {
    const { box, drawing } = this;
    if (!drawing) return;
    const frame = { width: box.clientWidth, height: box.clientHeight };
    const { series, ...rest } = drawing;
    const inputs = [JSON.stringify([frame, rest]), ...series.flatMap(({ curve, faded }) => [curve, faded])];
    if (inputs.length === this.drawn.length && inputs.every((input, at) => input === this.drawn[at])) return;
    this.drawn = inputs;
    const plot = series.length > 0 ? Plot.plot(curvePlot({ ...drawing, ...frame })) : undefined;
    plot?.setAttribute('role', 'img');
    this.across = plot?.scale('x');
    box.replaceChildren(plot ?? '');
  }
}

// C for one inference of a network shaped like ResNet-50 (He, Zhang, Ren and Sun, 2016), written out as
// loops: 53 convolutions, each with its batch normalisation, and about 4.1 billion multiply-adds.

/** Activations, laid out as `[channels][side][side]`. */
interface Tensor {
  readonly name: string;
  readonly channels: number;
  readonly side: number;
}

/** The width of each stage's bottleneck, and how many blocks the stage has. */
const STAGES = [
  [64, 3],
  [128, 4],
  [256, 6],
  [512, 3],
];
const EXPANSION = 4;
const CLASSES = 1000;

function loop(index: string, count: number, ...body: string[]): string {
  return `for (int ${index} = 0; ${index} < ${count}; ${index}++) {\n${body.join('\n').replace(/^/gm, '  ')}\n}`;
}

/** Runs the body for each element `[o][y][x]` of a tensor. */
function eachElement({ channels, side }: Tensor, ...body: string[]): string {
  return loop('o', channels, loop('y', side, loop('x', side, ...body)));
}

/** Runs a statement for each point `[iy][ix]` of the window at `[y][x]`, passing over the padding. */
function eachInWindow(input: Tensor, width: number, stride: number, statement: string): string {
  const padding = (width - 1) / 2;
  const point = `int iy = ${stride} * y + r - ${padding}, ix = ${stride} * x + s - ${padding};`;
  const inside = `if (iy >= 0 && iy < ${input.side} && ix >= 0 && ix < ${input.side})`;
  return loop('r', width, loop('s', width, point, padding > 0 ? `${inside} ${statement}` : statement));
}

/** Collects the arrays and loop nests of the layers. Each method adds a layer and gives its output. */
class Network {
  readonly arrays: string[] = [];
  readonly nests: string[] = [];

  array(role: string, ...extents: number[]): string {
    const name = `${role}${this.arrays.length}`;
    this.arrays.push(`float ${name}${extents.map((extent) => `[${extent}]`).join('')};`);
    return name;
  }

  tensor(channels: number, side: number): Tensor {
    return { name: this.array('t', channels, side, side), channels, side };
  }

  /** A convolution, and then its batch normalisation in place. */
  convolution(input: Tensor, channels: number, width: number, stride = 1): Tensor {
    const weights = this.array('w', channels, input.channels, width, width);
    const [scale, shift] = [this.array('scale', channels), this.array('shift', channels)];
    const output = this.tensor(channels, Math.ceil(input.side / stride));
    const element = `${output.name}[o][y][x]`;
    const step = `sum += ${input.name}[c][iy][ix] * ${weights}[o][c][r][s];`;
    const sum = loop('c', input.channels, eachInWindow(input, width, stride, step));
    this.nests.push(
      eachElement(output, 'float sum = 0;', sum, `${element} = sum;`),
      eachElement(output, `${element} = ${element} * ${scale}[o] + ${shift}[o];`),
    );
    return output;
  }

  /** Rectifies in place, after adding the shortcut if there is one. */
  relu(tensor: Tensor, shortcut?: Tensor): Tensor {
    const element = `${tensor.name}[o][y][x]`;
    const value = shortcut ? `${element} + ${shortcut.name}[o][y][x]` : element;
    this.nests.push(eachElement(tensor, `${element} = fmaxf(${value}, 0);`));
    return tensor;
  }

  maxPool(input: Tensor): Tensor {
    const output = this.tensor(input.channels, Math.ceil(input.side / 2));
    const window = eachInWindow(input, 3, 2, `most = fmaxf(most, ${input.name}[o][iy][ix]);`);
    this.nests.push(eachElement(output, 'float most = 0;', window, `${output.name}[o][y][x] = most;`));
    return output;
  }

  bottleneck(input: Tensor, width: number, stride: number): Tensor {
    const channels = EXPANSION * width;
    const narrow = this.relu(this.convolution(input, width, 1));
    const filtered = this.relu(this.convolution(narrow, width, 3, stride));
    const wide = this.convolution(filtered, channels, 1);
    return this.relu(
      wide,
      input.channels === channels ? input : this.convolution(input, channels, 1, stride),
    );
  }

  /** Averages each channel, and applies the fully connected layer. */
  classify({ name, channels, side }: Tensor): void {
    const mean = this.array('mean', channels);
    const weights = this.array('w', CLASSES, channels);
    const scores = this.array('scores', CLASSES);
    const total = loop('y', side, loop('x', side, `sum += ${name}[o][y][x];`));
    const product = loop('c', channels, `sum += ${mean}[c] * ${weights}[o][c];`);
    this.nests.push(
      loop('o', channels, 'float sum = 0;', total, `${mean}[o] = sum / ${side * side};`),
      loop('o', CLASSES, 'float sum = 0;', product, `${scores}[o] = sum;`),
    );
  }
}

/** The network's source, for a square image. A small `side` gives a trace that can be simulated. */
export function resnetSource(side = 224): string {
  const network = new Network();
  let tensor = network.maxPool(network.relu(network.convolution(network.tensor(3, side), 64, 7, 2)));
  for (const [stage, [width, blocks]] of STAGES.entries()) {
    for (let block = 0; block < blocks; block++)
      tensor = network.bottleneck(tensor, width, stage > 0 && block === 0 ? 2 : 1);
  }
  network.classify(tensor);
  const body = network.nests.join('\n').replace(/^/gm, '  ');
  return `#include <math.h>\n\n${network.arrays.join('\n')}\n\nvoid resnet(void) {\n${body}\n}\n`;
}

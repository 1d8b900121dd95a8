import { fstatSync, statSync, writeSync } from 'node:fs';
import type { Progress } from '../model/budget.js';
import { toJson } from '../report/json.js';
import { clipped, cyan, rendered, wrapped, yellow } from '../report/text/style.js';
import { fileError, pause } from './files.js';

const QUIET_MILLISECONDS = 1000;
const REDRAW_MILLISECONDS = 100;
const ERASE_LINE = '\r\x1b[K';

/** The reader of a pipe has gone, as after `| head`. The command ends without a word. */
export class ClosedPipe extends Error {}

function mayBeTerminal(descriptor: number): boolean {
  const file = fstatSync(descriptor);
  return file.isCharacterDevice() && file.rdev !== statSync('/dev/null', { throwIfNoEntry: false })?.rdev;
}

/** Standard output or error. Files and pipes are written directly, since Node's streams are slow to load. */
class Channel {
  readonly tty: NodeJS.WriteStream | undefined;
  readonly colours: boolean;

  constructor(private readonly descriptor: 1 | 2) {
    const stream = mayBeTerminal(descriptor) ? process[descriptor === 1 ? 'stdout' : 'stderr'] : undefined;
    const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
    this.tty = stream?.isTTY ? stream : undefined;
    this.colours = !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== '0' : !!this.tty && TERM !== 'dumb');
  }

  /** Returns when all is written. */
  write(text: string): void {
    if (this.tty) return void this.tty.write(text);
    const bytes = Buffer.from(text);
    for (let done = 0; done < bytes.length; ) {
      try {
        done += writeSync(this.descriptor, bytes, done);
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        if (code === 'EAGAIN') pause();
        else if (this.descriptor === 2) return;
        else if (code === 'EPIPE' || code === 'ECONNRESET' || code === 'EOF') throw new ClosedPipe();
        else throw fileError(error, 'write', 'the output');
      }
    }
  }
}

/** Where a command's words go. Whatever passes through is rid of control characters. */
export class Terminal {
  private readonly out = new Channel(1);
  private readonly err = new Channel(2);
  private nextRedraw = Date.now() + QUIET_MILLISECONDS;
  private showsProgress = false;

  /** Prints a result, as styled text, and ends the line. */
  print(text: string): void {
    this.send(this.out, text);
  }

  json(value: unknown): void {
    this.print(toJson(value));
  }

  /** Prints to standard error, and ends the line. */
  diagnose(text: string): void {
    this.send(this.err, text);
  }

  note(text: string): void {
    this.diagnose(wrapped(`${cyan('note:')} ${text}`, '      '));
  }

  warn(text: string): void {
    this.diagnose(wrapped(`${yellow('warning:')} ${text}`, '         '));
  }

  /** Shows progress on a terminal once the command has run for a second. Call it as often as you like. */
  readonly progress = ({ stage, fraction }: Progress): void => {
    const { tty } = this.err;
    if (!tty || Date.now() < this.nextRedraw || process.env.TERM === 'dumb') return;
    this.nextRedraw = Date.now() + REDRAW_MILLISECONDS;
    this.showsProgress = true;
    const line = clipped(`${stage}: ${Math.floor(100 * fraction)}%`, (tty.columns || 80) - 1);
    this.err.write(ERASE_LINE + rendered(line, false));
  };

  clearProgress(): void {
    if (this.showsProgress) this.err.write(ERASE_LINE);
    this.showsProgress = false;
  }

  private send(channel: Channel, text: string): void {
    this.clearProgress();
    channel.write(rendered(text.endsWith('\n') ? text : `${text}\n`, channel.colours));
  }
}

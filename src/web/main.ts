import { element } from './dom.js';
import { Explorer } from './explorer.js';
import { examples } from './library.js';
import { stateIn } from './link.js';
import { type Start, stateOf } from './state.js';

const BAD_LINK = 'That link is damaged, or is from a newer cachepoly.';
const TYPICAL_CACHE = { cache: 32 * 1024, ways: 8, sharedBy: 1 };

/** What `cachepoly explore` was given. On a static host the file is empty. */
async function served(): Promise<Partial<Start>> {
  try {
    return await (await fetch('start.json')).json();
  } catch {
    return {};
  }
}

/** A page with no link starts on a real cache: the one that the command gave, or else a typical L1. */
function opening(start: Partial<Start>): Partial<Start> {
  return { method: 'real', ...(start.cache === undefined && TYPICAL_CACHE), ...start };
}

function toggleTheme(): void {
  const { style } = document.documentElement;
  const isDark = style.colorScheme
    ? style.colorScheme === 'dark'
    : matchMedia('(prefers-color-scheme: dark)').matches;
  style.colorScheme = isDark ? 'light' : 'dark';
}

async function main(): Promise<void> {
  const library = examples();
  const linked = await stateIn(location.hash);
  const explorer = new Explorer(linked ?? stateOf({ ...library[0], ...opening(await served()) }), library);
  if (location.hash && !linked) explorer.say(BAD_LINK);
  addEventListener('hashchange', async () => {
    const state = await stateIn(location.hash);
    if (state) explorer.open(state);
    else if (location.hash) explorer.say(BAD_LINK);
  });
  element('theme').addEventListener('click', toggleTheme);
}

await main();

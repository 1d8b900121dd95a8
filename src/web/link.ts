/** A state as a URL fragment: `#v1=` and its JSON, deflated, in base64url. */
import { STATE_LIMIT, type State, stateOf } from './state.js';

const PREFIX = '#v1=';

export async function fragmentOf(state: State): Promise<string> {
  const deflated = new Blob([JSON.stringify(state)]).stream().pipeThrough(new CompressionStream('deflate'));
  const bytes = new Uint8Array(await new Response(deflated).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return PREFIX + base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

/** `undefined` if the fragment is damaged, of another version, or too large once inflated. */
export async function stateIn(fragment: string): Promise<State | undefined> {
  if (!fragment.startsWith(PREFIX)) return undefined;
  try {
    const base64 = fragment.slice(PREFIX.length).replaceAll('-', '+').replaceAll('_', '/');
    const reader = new Blob([Uint8Array.from(atob(base64), (character) => character.charCodeAt(0))])
      .stream()
      .pipeThrough(new DecompressionStream('deflate'))
      .pipeThrough(new TextDecoderStream())
      .getReader();
    for (let json = ''; json.length <= STATE_LIMIT; ) {
      const { done, value } = await reader.read();
      if (done) return stateOf(JSON.parse(json));
      json += value;
    }
    await reader.cancel();
  } catch {
    // Whichever layer refused it, the link is of no use.
  }
  return undefined;
}

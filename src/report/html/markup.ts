/** HTML that is safe to put in a page. Any other value that goes into `html` is taken as text. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

/** What XML forbids, and what would reorder the text around it. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is looked for
const UNPRINTABLE = /[\x00-\x08\x0b\x0c\x0e-\x1f\u202a-\u202e\u2066-\u2069\ufffe\uffff]|\p{Surrogate}/gu;

/** Text as it may stand in HTML or XML, within an element or a quoted attribute. */
export function escaped(text: string): string {
  return text
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(UNPRINTABLE, '\uFFFD');
}

function textOf(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (typeof content === 'object') return content.map(textOf).join('');
  return content === false || content === undefined ? '' : escaped(`${content}`);
}

export function html(parts: TemplateStringsArray, ...contents: readonly Content[]): Markup {
  return new Markup(parts.reduce((text, part, at) => text + textOf(contents[at - 1]) + part));
}

export interface Heading {
  readonly title: Content;
  /** Right unless given, as suits numbers. */
  readonly align?: 'left';
}

/** Columns of words, and then columns of numbers. */
export function headings(words: readonly Content[], numbers: readonly Content[]): Heading[] {
  return [
    ...words.map((title): Heading => ({ title, align: 'left' })),
    ...numbers.map((title) => ({ title })),
  ];
}

/** A table that scrolls sideways by itself, by keyboard too, where the page is too narrow for it. */
export function tableHtml(
  label: string,
  columns: readonly Heading[],
  rows: readonly (readonly Content[])[],
): Markup {
  const side = (at: number): string => columns[at].align ?? 'right';
  return html`<div class="scroll" role="group" aria-label="${label}" tabindex="0"><table>
<thead><tr>${columns.map(({ title }, at) => html`<th scope="col" class="${side(at)}">${title}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${row.map((cell, at) => html`<td class="${side(at)}">${cell}</td>`)}</tr>\n`)}</tbody>
</table></div>`;
}

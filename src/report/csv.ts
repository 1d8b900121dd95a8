type Cell = string | number | bigint;

/** RFC 4180's quoting. Text that a spreadsheet would take for a formula gets an apostrophe before it. */
export function csv(rows: readonly (readonly Cell[])[]): string {
  const cell = (value: Cell): string => {
    if (typeof value !== 'string') return `${value}`;
    const text = /^\s*[=+\-@]|^[\t\r\n]/.test(value) ? `'${value}` : value;
    return /[",;\r\n\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return rows.map((row) => row.map(cell).join()).join('\n');
}

// Builds the explorer, as static files that any host can serve, and the report's style sheet.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const require = createRequire(import.meta.url);

export const GRAMMARS = ['tree-sitter-c', 'tree-sitter-cpp'];

/** Keeps the fonts of KaTeX that our formulas use, in the one format that all browsers read. */
const fewerFonts = {
  name: 'fewer-fonts',
  setup(builder) {
    builder.onLoad({ filter: /katex\.css$/ }, ({ path }) => ({
      loader: 'css',
      contents: readFileSync(path, 'utf8').replace(/@font-face\s*{[^}]*}/g, (face) =>
        /KaTeX_(?:Main-(?:Regular|Italic)|Math-Italic|Size\d-Regular|AMS-Regular)\./.test(face)
          ? face.replace(/,\s*url\([^)]*\.(?:woff|ttf)\)[^,;]*/g, '')
          : '',
      ),
    }));
  },
};

/** Writes `web/` and `report.css` into `stage`. `bundle` runs esbuild, and notes the licences to ship. */
export async function buildWeb(root, stage, bundle) {
  const web = join(stage, 'web');
  const kernels = readdirSync(join(root, 'kernels')).map((file) => [
    file,
    readFileSync(join(root, 'kernels', file), 'utf8'),
  ]);
  const styles = { minify: true, plugins: [fewerFonts], loader: { '.woff2': 'dataurl' } };
  await bundle({
    ...styles,
    entryPoints: ['src/web/main.ts', 'src/web/worker.ts', 'src/web/explorer.css'],
    outdir: web,
    format: 'esm',
    define: { KERNEL_FILES: JSON.stringify(kernels) },
    // tree-sitter imports these only under Node.
    external: ['fs/promises', 'module'],
  });
  await bundle({ ...styles, entryPoints: ['src/report/html/report.css'], outdir: stage });
  for (const file of ['index.html', 'icon.svg']) copyFileSync(join(root, 'src/web', file), join(web, file));
  for (const name of ['web-tree-sitter', ...GRAMMARS]) {
    copyFileSync(require.resolve(`${name}/${name}.wasm`), join(web, `${name}.wasm`));
  }
  // `cachepoly explore FILE` answers with its own.
  writeFileSync(join(web, 'start.json'), '{}\n');
}

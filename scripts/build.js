// Builds dist/: kernels, bundles, the console and, unless --no-types is given, the SDK's declarations.
// Bundling keeps the start of the CLI and of each compute thread to a handful of file reads.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { compileKernels } from './compile-kernels.js';

rmSync('dist', { recursive: true, force: true });
await compileKernels('dist/kernels');

await build({
  entryPoints: {
    cli: 'apps/cli/src/main.ts',
    sdk: 'libs/sdk/src/index.ts',
    thread: 'libs/sdk/src/thread.ts',
  },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20',
  sourcemap: 'linked',
  sourcesContent: false,
  logLevel: 'warning',
});
chmodSync('dist/cli.js', 0o755);

await build({
  entryPoints: ['apps/console/src/main.tsx', 'apps/console/src/styles/main.css'],
  entryNames: '[name]',
  outdir: 'dist/console',
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome123', 'firefox120', 'safari17.5'],
  // Preact is bundled, and its licence asks for this.
  footer: { js: `/*! Preact\n${readFileSync('node_modules/preact/LICENSE', 'utf8')}*/` },
  logLevel: 'warning',
});
cpSync('apps/console/static', 'dist/console', { recursive: true });

if (!process.argv.includes('--no-types')) {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
    stdio: ['ignore', 2, 2],
  });
}

// Builds dist/: kernels, bundles and, unless --no-types is given, the SDK's declarations.
// Bundling keeps the start of the CLI and of each compute thread to a handful of file reads.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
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

if (!process.argv.includes('--no-types')) {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
    stdio: ['ignore', 2, 2],
  });
}

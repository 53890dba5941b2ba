// Reads deploy/Dockerfile, and replays it with a folder for each stage's file system.
import { cpSync, mkdirSync, readFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { outputOf, ROOT } from './tools.js';

/** Each is `[keyword, the rest]`. */
export const INSTRUCTIONS = readFileSync(join(ROOT, 'deploy/Dockerfile'), 'utf8')
  .split('\n')
  .filter((line) => line && !line.startsWith('#'))
  .map((line) => /^(\w+) (.*)$/.exec(line).slice(1));

const finalStage = INSTRUCTIONS.slice(INSTRUCTIONS.findLastIndex(([keyword]) => keyword === 'FROM'));
const last = (wanted) => finalStage.findLast(([keyword]) => keyword === wanted)[1];

/** What the image gives a container. */
export const IMAGE = {
  user: last('USER'),
  entrypoint: JSON.parse(last('ENTRYPOINT')),
  env: Object.fromEntries(
    last('ENV')
      .split(' ')
      .map((pair) => pair.split('=')),
  ),
};

const admitted = readFileSync(join(ROOT, '.dockerignore'), 'utf8').match(/(?<=^!).+/gm);

/** .dockerignore leaves out everything but the names that it admits, and then the tests. */
export const isInContext = (path) =>
  admitted.includes(path.split('/')[0]) && !/\.test\./.test(basename(path));

/** Gives the last stage's folder. This machine's Node stands in for the base image. */
export async function replay(folder) {
  const stages = new Map();
  let stage;
  const actions = {
    FROM(text) {
      const [from, , name = 'image'] = text.split(' ');
      const parent = stages.get(from);
      stages.set(name, (stage = { root: join(folder, name), workdir: parent?.workdir ?? '/' }));
      if (parent) cpSync(parent.root, stage.root, { recursive: true });
    },
    WORKDIR(path) {
      stage.workdir = path;
      mkdirSync(join(stage.root, path), { recursive: true });
    },
    COPY(text) {
      const words = text.split(' ');
      const from = words[0].startsWith('--from=') && stages.get(words.shift().slice('--from='.length));
      const target = words.pop();
      for (const source of words) {
        const path = join(stage.root, stage.workdir, target, target.endsWith('/') ? basename(source) : '');
        const filter = (each) => Boolean(from) || isInContext(relative(ROOT, each));
        cpSync(join(from ? from.root : ROOT, source), path, {
          recursive: true,
          verbatimSymlinks: true,
          filter,
        });
      }
    },
    RUN: (command) => outputOf('sh', ['-c', command], { cwd: join(stage.root, stage.workdir) }),
  };
  for (const [keyword, text] of INSTRUCTIONS) {
    if (!/^(LABEL|ENV|USER|EXPOSE|ENTRYPOINT|CMD)$/.test(keyword)) await actions[keyword](text);
  }
  return stage.root;
}

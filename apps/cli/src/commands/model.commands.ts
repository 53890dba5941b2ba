import type { Command } from 'commander';
import { cluster, json, lazy, names, reading, threads } from './flags.js';

export function addModelCommands(program: Command): void {
  reading(program.command('predict'))
    .description('score rows, as JSON Lines in their order')
    .argument('<MODEL>')
    .argument('<SOURCE>')
    .option('--out <FILE|kafka:TOPIC>', 'where to write; CSV if the name ends in .csv')
    .option('--keep <A,B>', 'source columns to copy into each result', names)
    .option('--follow', 'go on scoring a topic as it grows')
    .addOption(threads().hideHelp())
    .addOption(json().hideHelp())
    .addOption(cluster())
    .action(lazy(() => import('../actions/predict.action.js'), 'predict'));

  reading(program.command('evaluate'))
    .description('measure a model on labelled rows')
    .argument('<MODEL>')
    .argument('<SOURCE>')
    .addOption(threads())
    .addOption(cluster())
    .addOption(json())
    .action(lazy(() => import('../actions/evaluate.action.js'), 'evaluate'));

  program
    .command('inspect')
    .description('show what a model has learned, and from what')
    .argument('<MODEL>')
    .addOption(cluster())
    .addOption(json())
    .action(lazy(() => import('../actions/inspect.action.js'), 'inspect'));
}

import type { Command } from 'commander';
import { cluster, json, lazy, names, reading, settings, threads, whole } from './flags.js';

export function addJoinCommand(program: Command): void {
  reading(program.command('join'))
    .description("find each query's nearest training rows, with no model in between")
    .argument('<TRAINING>', 'a SOURCE')
    .argument('<QUERIES>', 'a SOURCE')
    .option('--out <FILE|kafka:TOPIC>', 'where to write (default: standard output)')
    .option('--stages <STAGES|SPEC.yaml>', 'stages that end in knn (default: knn)')
    .option('--set <KEY=VALUE>', "a stage's parameter, such as k=10; may be repeated", settings)
    .option('--label <COL>', 'the training column to vote on or average (default: label, if there is one)')
    .option('--features <A,B>', 'the columns to measure (default: all others)', names)
    .option('--ignore <A,B>', 'columns that are not features', names)
    .option('--id <COL>', 'a training column to copy into each neighbour')
    .option('--keep <A,B>', 'query columns to copy into each result', names)
    .option('--blocks <N>', 'how many parts each side is held in', whole(1))
    .addOption(threads())
    .addOption(cluster())
    .addOption(json())
    .action(lazy(() => import('../actions/join.action.js'), 'join'));
}

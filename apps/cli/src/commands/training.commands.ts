import type { Command } from 'commander';
import { cluster, json, lazy, names, reading, settings, threads, whole } from './flags.js';

export function addTrainingCommands(program: Command): void {
  reading(program.command('train'))
    .description('train a pipeline')
    .argument('<STAGES|SPEC>', 'stage names, such as standard-scaler,svm, or a YAML or JSON spec')
    .argument('[SOURCE]', 'the rows to learn from')
    .option('--label <COL>', 'the column to predict (default: label)')
    .option('--weight <COL>', 'a column of row weights')
    .option('--features <A,B>', 'the columns to learn from (default: all others)', names)
    .option('--ignore <A,B>', 'columns that are not features', names)
    .option('--set <KEY=VALUE>', 'a parameter, as KEY or STAGE.KEY; may be repeated', settings)
    .option(
      '--blocks <N>',
      "how many parts the rows are held in (default: a topic's partitions, or 8)",
      whole(1),
    )
    .option('--seed <N>', 'decides every random choice (default: 42)', whole(0))
    .option('--out <FILE>', 'where to write the model')
    .option('--name <NAME>', "the model's name on a cluster")
    .option('--no-promote', "on a cluster, leave the name's default version as it is")
    .option('--detach', 'on a cluster, print the job and do not wait for it')
    .addOption(threads())
    .addOption(cluster())
    .addOption(json())
    .action(lazy(() => import('../actions/train.action.js'), 'train'));

  program
    .command('explain')
    .description("list the stages, or show one stage's parameters")
    .argument('[STAGE]')
    .option('--schema', 'print the JSON Schema of a spec')
    .addOption(json())
    .action(lazy(() => import('../actions/explain.action.js'), 'explain'));
}
